// A turbo decoder for two copies of a binary recursive systematic code. See docs/cores/turbo.md.
//
// ENGINES windowed Max-Log-MAP SISOs share each half-iteration. One frame loads and another unloads
// while a third is decoded. An a-posteriori value of 0 decides for 0. A frame is refused if its block
// size is not in BLOCK_TABLE, if tlast is not on the beat which that size implies, or if it asks for
// 0 iterations. It is then taken up to its tlast, and answered by one beat of 0 iterations.

`default_nettype none

module rm_turbo_decoder #(
    parameter int K = 4,  // a constituent's constraint length, from 2 to 7
    parameter int PARITIES = 1,  // a constituent's outputs besides the systematic one, from 1
    parameter logic [PARITIES*K-1:0] GENERATORS = 4'o15,  // their taps, the first lowest
    parameter logic [K-1:0] FEEDBACK = 4'o13,  // the feedback taps, and the systematic output's
    parameter int LANES = 3,  // soft words in a beat, from 2
    // A byte for each constituent and each of its outputs, the systematic one first and lowest: its
    // lane in a step's beat, or 255 if it is never sent. Both have the same systematic lane.
    parameter logic [16*(PARITIES+1)-1:0] STEP_LANES = 32'h02_00_01_00,
    parameter int TAIL_BEATS = 4,  // the beats after the block, from 1, or 0 without termination
    // Likewise for each constituent, tail step and output: its beat of the tail * LANES + its lane.
    parameter logic [16*(PARITIES+1)*(K-1)-1:0] TAIL_LANES = 96'h0b0a09080706_050403020100,
    parameter int SIZE_BITS = 6,  // the width of a block size, f1 or f2, from 3
    parameter int BLOCKS = 1,  // the number of block sizes, from 1; a size counts the CRC
    // {f2, f1, size} for each, by rising size and the first lowest.
    parameter logic [BLOCKS*3*SIZE_BITS-1:0] BLOCK_TABLE = {6'd10, 6'd3, 6'd40},
    parameter int ROM_BITS = 1,  // the width of ROM, from 1; 1 stands for a QPP
    parameter logic [ROM_BITS-1:0] ROM = 0,  // any other interleaver, as in rm_turbo_interleaver
    parameter int CRC_BITS = 0,  // the CRC's bits at the block's end, up to 64; 0 for no CRC
    parameter logic [63:0] CRC_POLYNOMIAL = 0,  // the CRC's, without its leading term
    parameter logic [63:0] CRC_INITIAL = 0,  // the register before the first bit
    parameter logic [63:0] CRC_FINAL_XOR = 0,  // added to the register before it is sent
    parameter logic EARLY_STOP = 1'b0,  // 1: stop after the first iteration whose CRC passes
    parameter int SOFT_BITS = 6,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: a word w stands for 2w + 1
    parameter logic POSITIVE = 1'b0,  // the bit that a positive word stands for
    parameter int PRIOR_BITS = 7,  // the width of an extrinsic, from 2
    parameter int METRIC_BITS = 10,  // the width of an alpha or a beta, which wrap; from 2
    parameter int EXTRINSIC_SCALE = 12,  // the extrinsic's factor in sixteenths, from 1 to 16
    parameter int WINDOW = 64,  // the steps of a window, from 1
    parameter int ENGINES = 1,  // the SISOs: 1, 2, 4 or 8; it must divide every block size
    parameter int ITERATION_BITS = 7  // the width of a number of iterations, from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high; one clock drops every frame
    input wire s_axis_tvalid,  // a beat is offered: one step, or part of the tail
    output logic s_axis_tready,  // low while a whole frame waits to be decoded
    input wire [LANES*SOFT_BITS-1:0] s_axis_tdata,  // soft words, lane 0 lowest
    input wire [LANES-1:0] s_axis_tuser,  // erasure flags, also for punctured symbols
    input wire s_axis_tlast,  // the frame's last beat
    input wire [SIZE_BITS-1:0] s_axis_block_size,  // its size, read on a frame's first beat
    input wire [ITERATION_BITS-1:0] s_axis_iterations,  // the most iterations; read likewise
    output logic m_axis_tvalid,  // a message bit is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic m_axis_tdata,  // the bit; the CRC is not sent
    output logic m_axis_tlast,  // the message's last bit
    output logic [ITERATION_BITS-1:0] m_axis_iterations,  // the iterations run; 0 if refused
    output logic m_axis_crc_ok,  // the CRC passed; 0 if there is none
    output logic trace_valid,  // for testbenches: the engines have an output
    output logic [ENGINES*PRIOR_BITS-1:0] trace_extrinsic  // by engine, each window in reverse
);
  localparam int NeverSent = 255;  // in place of a lane
  localparam int MaxSize = 32'(BLOCK_TABLE[(BLOCKS-1)*3*SIZE_BITS+:SIZE_BITS]);
  localparam int Segment = MaxSize / ENGINES;
  localparam int Windows = (Segment + WINDOW - 1) / WINDOW;
  localparam int Tail = TAIL_BEATS > 0 ? K - 1 : 1;
  localparam int Longest = WINDOW > Tail ? WINDOW : Tail;
  localparam int Outputs = PARITIES + 1;
  localparam int V = SOFT_BITS + 32'(MID_RISE || POSITIVE);  // a signed soft value
  localparam int A = Segment > 1 ? $clog2(Segment) : 1;  // an offset
  localparam int B = ENGINES > 1 ? $clog2(ENGINES) : 1;  // a bank
  localparam int StackBits = 1 + (Longest > 1 ? $clog2(Longest) : 1);
  localparam int BoundaryBits = 1 + (Windows > 1 ? $clog2(Windows) : 1);
  localparam int TailBits = (TAIL_BEATS > 0 ? TAIL_BEATS : 1) * LANES * V;
  localparam int Metrics = METRIC_BITS << (K - 1);

  // verilator lint_off GENUNNAMED
  if (TAIL_BEATS < 0) rm_turbo_decoder_needs_tail_beats_of_0_or_more u_error ();
  if (ITERATION_BITS < 1) rm_turbo_decoder_needs_iteration_bits_of_1_or_more u_error ();
  if (K < 2 || K > 7) rm_turbo_decoder_needs_k_of_2_to_7 u_error ();
  if (PARITIES < 1) rm_turbo_decoder_needs_parities_of_1_or_more u_error ();
  if (LANES < 2) rm_turbo_decoder_needs_lanes_of_2_or_more u_error ();
  if (ENGINES < 1 || ENGINES > 8) rm_turbo_decoder_needs_engines_of_1_to_8 u_error ();
  if ((ENGINES & (ENGINES - 1)) != 0) rm_turbo_decoder_needs_a_power_of_2_engines u_error ();
  if (WINDOW < 1) rm_turbo_decoder_needs_window_of_1_or_more u_error ();
  if (PRIOR_BITS < 2) rm_turbo_decoder_needs_prior_bits_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_turbo_decoder_needs_metric_bits_of_2_or_more u_error ();
  if (CRC_BITS > 64) rm_turbo_decoder_needs_crc_bits_of_64_or_fewer u_error ();
  if (EARLY_STOP && CRC_BITS == 0) rm_turbo_decoder_needs_a_crc_to_stop_on u_error ();
  for (genvar i = 0; i < BLOCKS; i++) begin : g_block
    localparam int Size = 32'(BLOCK_TABLE[i*3*SIZE_BITS+:SIZE_BITS]);
    if (Size % ENGINES != 0) rm_turbo_decoder_needs_block_sizes_that_the_engines_divide u_error ();
    if (Size <= CRC_BITS) rm_turbo_decoder_needs_block_sizes_above_the_crc u_error ();
  end

  // Loading, and the look-up of the block size.
  logic [ENGINES-1:0] load;
  logic [A-1:0] load_offset, permuted_offset;
  logic [LANES*V-1:0] load_values;
  logic [SIZE_BITS-1:0] offered_size;
  logic [ITERATION_BITS-1:0] offered_iterations;
  logic [TailBits-1:0] offered_tail;
  logic [ENGINES*B-1:0] permuted_banks;
  logic begun, loaded, malformed, settled, found, take, start, issue;

  rm_turbo_loader #(
      .LANES(LANES),
      .TAIL_BEATS(TAIL_BEATS),
      .SOFT_BITS(SOFT_BITS),
      .SOFT_FORMAT(SOFT_FORMAT),
      .MID_RISE(MID_RISE),
      .POSITIVE(POSITIVE),
      .VALUE_BITS(V),
      .ENGINES(ENGINES),
      .SIZE_BITS(SIZE_BITS),
      .OFFSET_BITS(A),
      .ITERATION_BITS(ITERATION_BITS)
  ) u_loader (
      .clk,
      .rst,
      .s_axis_tvalid,
      .s_axis_tready,
      .s_axis_tdata,
      .s_axis_tuser,
      .s_axis_tlast,
      .s_axis_block_size,
      .s_axis_iterations,
      .write(load),
      .offset(load_offset),
      .values(load_values),
      .begun,
      .block_size(offered_size),
      .iterations(offered_iterations),
      .loaded,
      .malformed,
      .tail(offered_tail),
      .take
  );

  rm_turbo_interleaver #(
      .ENGINES(ENGINES),
      .SIZE_BITS(SIZE_BITS),
      .OFFSET_BITS(A),
      .BANK_BITS(B),
      .BLOCKS(BLOCKS),
      .BLOCK_TABLE(BLOCK_TABLE),
      .ROM_BITS(ROM_BITS),
      .ROM(ROM)
  ) u_interleaver (
      .clk,
      .rst,
      .searching(begun),
      .is_final(begun),
      .block_size(offered_size),
      .settled,
      .found,
      .take,
      .restart(start),
      .advance(issue),
      .offset(permuted_offset),
      .banks(permuted_banks)
  );

  // The order of work.
  logic [SIZE_BITS-1:0] block_size, result_size;
  logic [ITERATION_BITS-1:0] result_iterations;
  logic [A-1:0] last_offset_q, offset;
  logic [StackBits-1:0] push_address, pop_address;
  logic [BoundaryBits-1:0] recall_address, store_address;
  logic buffer, is_second, is_cold, finished, check, checked, passed;
  logic result_valid, result_taken, result_crc_ok, freed, issue_tail, last_step, unused_data;
  logic alpha_load, alpha_step, push, recall_tail, recall_end;
  logic beta_load, beta_in_tail, beta_emit, store, store_tail;

  rm_turbo_control #(
      .SIZE_BITS(SIZE_BITS),
      .ITERATION_BITS(ITERATION_BITS),
      .HAS_CRC(CRC_BITS > 0),
      .EARLY_STOP(EARLY_STOP)
  ) u_control (
      .clk,
      .rst,
      .offered(loaded && settled),
      .offered_is_valid(found && !malformed),
      .offered_size,
      .offered_iterations,
      .take,
      .buffer,
      .block_size,
      .start,
      .is_second,
      .is_cold,
      .finished,
      .check,
      .checked,
      .passed,
      .result_valid,
      .result_taken,
      .result_size,
      .result_iterations,
      .result_crc_ok,
      .freed
  );

  // A step that is issued in clock 0 has its address in clock 3, leaves the RAM in clock 5, reaches
  // the engines in clock 6, and is stacked in clock 8.
  rm_turbo_schedule #(
      .TAIL(Tail),
      .WINDOW(WINDOW),
      .OFFSET_BITS(A),
      .STACK_BITS(StackBits),
      .BOUNDARY_BITS(BoundaryBits),
      .FETCH_CLOCKS(8)
  ) u_schedule (
      .clk,
      .rst,
      .start,
      .is_second,
      .last_offset(last_offset_q),
      .issue_tail,
      .issue,
      .offset,
      .done(last_step),
      .alpha_load,
      .alpha_step,
      .push,
      .push_address,
      .pop_address,
      .recall_address,
      .recall_tail,
      .recall_end,
      .beta_load,
      .beta_in_tail,
      .beta_emit,
      .store,
      .store_address,
      .store_tail
  );

  rm_delay #(
      .CYCLES(K + 5)
  ) u_drain (
      .clk,
      .rst,
      .in_valid (last_step),
      .in_data  (1'b0),
      .out_valid(finished),
      .out_data (unused_data)
  );

  // Fetching. The first constituent's steps are in the message's order.
  function automatic logic [ENGINES*B-1:0] in_order(int engines);
    for (int e = 0; e < engines; e++) in_order[e*B+:B] = B'(e);
  endfunction

  // Puts a constituent's tail steps in the order of their use, the first lowest.
  function automatic logic [Tail*Outputs*V-1:0] tail_of(logic [TailBits-1:0] beats,
                                                        int constituent);
    int lane;
    tail_of = '0;
    for (int i = 0; i < Tail * Outputs; i++) begin
      lane = 32'(TAIL_LANES[(constituent*Tail*Outputs+i)*8+:8]);
      if (TAIL_BEATS > 0 && lane != NeverSent) tail_of[i*V+:V] = V'(beats >> (lane * V));
    end
  endfunction

  function automatic logic [Outputs*V-1:0] step_of(logic [LANES*V-1:0] beat, int constituent);
    int lane;
    step_of = '0;
    for (int j = 0; j < Outputs; j++) begin
      lane = 32'(STEP_LANES[(constituent*Outputs+j)*8+:8]);
      if (lane != NeverSent) step_of[j*V+:V] = V'(beat >> (lane * V));
    end
  endfunction

  logic [TailBits-1:0] tail_beats_q;
  logic [Tail*Outputs*V-1:0] tail_q;
  logic [2*A-1:0] offsets_q;
  logic [A-1:0] parity_offset_q, read_offset_q, fetched_offset, write_offset, written_offset;
  logic [ENGINES*B-1:0] read_banks_q, fetched_banks, write_banks;
  logic [ENGINES*LANES*V-1:0] values;
  logic [ENGINES*PRIOR_BITS-1:0] priors;
  logic [ENGINES*(PRIOR_BITS+1)-1:0] outputs;
  logic [ENGINES-1:0] decisions;
  logic [4:0] tail_due_q;
  logic written, unused_valid;

  wire in_tail = tail_due_q[4];

  always_ff @(posedge clk) begin
    last_offset_q <= A'(block_size >> $clog2(ENGINES)) - 1'b1;
    {parity_offset_q, offsets_q} <= {offsets_q, offset};
    read_offset_q <= is_second ? permuted_offset : offsets_q[A+:A];
    read_banks_q <= is_second ? permuted_banks : in_order(ENGINES);
    tail_due_q <= {tail_due_q[3:0], issue_tail};
    if (take) tail_beats_q <= offered_tail;
    if (in_tail) tail_q <= tail_q >> (Outputs * V);
    else tail_q <= is_second ? tail_of(tail_beats_q, 1) : tail_of(tail_beats_q, 0);
  end

  rm_delay #(
      .WIDTH (ENGINES * B + A),
      .CYCLES(3)
  ) u_fetch (
      .clk,
      .rst,
      .in_valid (1'b0),
      .in_data  ({read_banks_q, read_offset_q}),
      .out_valid(unused_valid),
      .out_data ({fetched_banks, fetched_offset})
  );

  rm_turbo_frame_ram #(
      .ENGINES(ENGINES),
      .LANES(LANES),
      .SYSTEMATIC_LANE(32'(STEP_LANES[7:0])),
      .VALUE_BITS(V),
      .PRIOR_BITS(PRIOR_BITS),
      .DEPTH(Segment > 1 ? Segment : 2),
      .OFFSET_BITS(A),
      .BANK_BITS(B)
  ) u_frame (
      .clk,
      .rst,
      .buffer,
      .load,
      .load_offset,
      .load_values,
      .parity_offset(parity_offset_q),
      .read_offset(read_offset_q),
      .read_banks(read_banks_q),
      .values,
      .priors,
      .write(trace_valid),
      .write_offset,
      .write_banks,
      .outputs,
      .written,
      .written_offset,
      .decisions
  );

  // Each engine carries its step's bank to the output, and the first also the common offset.
  wire [Metrics-1:0] alphas[ENGINES], recalled[ENGINES];

  for (genvar e = 0; e < ENGINES; e++) begin : g_engine
    localparam logic IsLast = e == ENGINES - 1;
    localparam int TagBits = e == 0 ? A + B : B;

    logic [Outputs*V-1:0] step_q;
    logic [PRIOR_BITS-1:0] prior_q, extrinsic;
    logic [TagBits-1:0] tag;
    logic valid, decision;

    wire [LANES*V-1:0] beat = values[e*LANES*V+:LANES*V];

    always_ff @(posedge clk) begin
      if (IsLast && in_tail) step_q <= tail_q[0+:Outputs*V];
      else step_q <= is_second ? step_of(beat, 1) : step_of(beat, 0);
      prior_q <= (IsLast && in_tail) || (is_cold && !is_second) ? '0 :
          priors[e*PRIOR_BITS+:PRIOR_BITS];
    end

    rm_turbo_siso #(
        .K(K),
        .PARITIES(PARITIES),
        .GENERATORS(GENERATORS),
        .FEEDBACK(FEEDBACK),
        .TERMINATED(TAIL_BEATS > 0),
        .VALUE_BITS(V),
        .PRIOR_BITS(PRIOR_BITS),
        .METRIC_BITS(METRIC_BITS),
        .EXTRINSIC_SCALE(EXTRINSIC_SCALE),
        .STACK_BITS(StackBits),
        .BOUNDARY_BITS(BoundaryBits),
        .TAG_BITS(TagBits),
        .IS_FIRST(e == 0),
        .IS_LAST(IsLast)
    ) u_siso (
        .clk,
        .rst,
        .is_cold,
        .systematic(step_q[0+:V]),
        .parities(step_q[V+:PARITIES*V]),
        .prior(prior_q),
        .in_tag(TagBits'({fetched_offset, fetched_banks[e*B+:B]})),
        .alpha_load,
        .alpha_step,
        .push,
        .push_address,
        .pop_address,
        .recall_address,
        .recall_tail,
        .recall_end,
        .beta_load,
        .beta_in_tail,
        .beta_emit,
        .store,
        .store_address,
        .store_tail,
        .previous_alpha(alphas[(e+ENGINES-1)%ENGINES]),
        .next_recalled(recalled[(e+1)%ENGINES]),
        .alpha(alphas[e]),
        .recalled(recalled[e]),
        .out_valid(valid),
        .out_tag(tag),
        .decision,
        .extrinsic
    );

    assign write_banks[e*B+:B] = tag[B-1:0];
    assign outputs[e*(PRIOR_BITS+1)+:PRIOR_BITS+1] = {decision, extrinsic};
    assign trace_extrinsic[e*PRIOR_BITS+:PRIOR_BITS] = extrinsic;

    if (e == 0) begin : g_leader
      assign {trace_valid, write_offset} = {valid, tag[B+:A]};
    end else begin : g_follower
      wire unused = valid;
    end
  end

  // The second constituent's decisions are checked and sent.
  wire decided = written && is_second;

  if (CRC_BITS > 0) begin : g_crc
    rm_turbo_crc #(
        .DEGREE(CRC_BITS),
        .POLYNOMIAL(CRC_BITS'(CRC_POLYNOMIAL)),
        .INITIAL(CRC_BITS'(CRC_INITIAL)),
        .FINAL_XOR(CRC_BITS'(CRC_FINAL_XOR)),
        .ENGINES(ENGINES),
        .OFFSET_BITS(A)
    ) u_crc (
        .clk,
        .rst,
        .load(load != 0),
        .load_opens_bank(load_offset == 0),
        .take,
        .write(decided),
        .write_offset(written_offset),
        .decisions,
        .start(check),
        .last_offset(last_offset_q),
        .done(checked),
        .passed
    );
  end else begin : g_no_crc
    wire unused = ^{check, CRC_POLYNOMIAL, CRC_INITIAL, CRC_FINAL_XOR};
    assign {checked, passed} = '0;
  end

  rm_turbo_unloader #(
      .ENGINES(ENGINES),
      .SIZE_BITS(SIZE_BITS),
      .OFFSET_BITS(A),
      .ITERATION_BITS(ITERATION_BITS),
      .CRC_BITS(CRC_BITS)
  ) u_unloader (
      .clk,
      .rst,
      .write(decided),
      .write_address({written_offset, buffer}),
      .decisions,
      .result_valid,
      .result_taken,
      .block_size(result_size),
      .iterations(result_iterations),
      .crc_ok(result_crc_ok),
      .freed,
      .m_axis_tvalid,
      .m_axis_tready,
      .m_axis_tdata,
      .m_axis_tlast,
      .m_axis_iterations,
      .m_axis_crc_ok
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(LANES * SOFT_BITS + LANES + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(ITERATION_BITS + 3) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready,
      {m_axis_tdata, m_axis_tlast, m_axis_iterations, m_axis_crc_ok});
`endif
endmodule

`default_nettype wire
