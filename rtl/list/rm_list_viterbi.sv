// A parallel list Viterbi decoder with ELF selection, folded to one state a clock.
// See docs/cores/list-viterbi.md.
//
// Each path carries its ELF register and its start state, so only the chosen one is traced back.
//
// A tie goes to the path from the lower state. If no path is valid, the best one is sent with a
// rank of 0. A frame that is all tail gives no output. One of more than MAX_STEPS steps is not
// detected, and its output is undefined.

`default_nettype none

module rm_list_viterbi #(
    parameter int K = 7,  // the constraint length, from 3 to 9
    parameter int N = 2,  // coded bits a step, from 2 to 7
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    // 1: frames end in a tail to state 0, which is not output; 0: no tail.
    parameter logic TERMINATED = 1'b1,
    // 1: a valid path ends where it starts; 0: it starts in state 0. Not with TERMINATED.
    parameter logic TAIL_BITING = 1'b0,
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter int LIST = 8,  // the paths kept for each state, from 1
    // The ELF's degree, from 1; without an ELF, 1 and a polynomial of 0.
    parameter int CHECK_BITS = 7,
    parameter logic [CHECK_BITS-1:0] POLYNOMIAL = 7'h7f,  // the ELF's, without its leading term
    parameter logic [CHECK_BITS-1:0] INITIAL = 0,  // the CRC register at a frame's start
    parameter logic [CHECK_BITS-1:0] RESIDUE = 0,  // the CRC register after a valid word
    parameter int MAX_STEPS = 128  // the longest frame, tail included, from K
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N*SOFT_BITS-1:0] s_axis_tdata,  // a step's soft words, output 0 lowest
    input wire [N-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [$clog2((LIST << (K - 1)) + 1):0] m_axis_tdata,  // {rank, bit}
    output logic m_axis_tlast,  // it is the last of its frame
    output logic trace_valid,  // the trace shows a state
    output logic [LIST*METRIC_BITS-1:0] trace_path_metrics  // the metrics of its list, best lowest
);
  localparam int Memory = K - 1;
  localparam int Tail = TERMINATED ? Memory : 0;
  localparam int W = METRIC_BITS;
  localparam int E = Memory + CHECK_BITS + W;
  localparam int PlaceBits = LIST > 1 ? $clog2(LIST) : 1;
  localparam int RankBits = $clog2((LIST << Memory) + 1);
  localparam int A = $clog2(MAX_STEPS);
  localparam int Settle = 3;  // clocks through the RAM and the branch metrics, or the merge

  // verilator lint_off GENUNNAMED
  if (SOFT_BITS < 1) rm_list_viterbi_needs_soft_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_list_viterbi_needs_metric_bits_of_2_or_more u_error ();
  if (CHECK_BITS < 1) rm_list_viterbi_needs_check_bits_of_1_or_more u_error ();
  if (K < 3 || K > 9) rm_list_viterbi_needs_k_of_3_to_9 u_error ();
  if (N < 2 || N > 7) rm_list_viterbi_needs_n_of_2_to_7 u_error ();
  if (LIST < 1) rm_list_viterbi_needs_list_of_1_or_more u_error ();
  if (MAX_STEPS < K) rm_list_viterbi_needs_max_steps_of_k_or_more u_error ();
  if (TERMINATED && TAIL_BITING) rm_list_viterbi_needs_one_termination u_error ();

  typedef enum logic [2:0] {
    Receive,
    Extend,
    Select,
    Count,
    Trace,
    Send
  } phase_e;

  phase_e phase_q;
  logic [A:0] step_q, length_q;
  logic [Memory-1:0] state_q;
  logic [1:0] wait_q;  // clocks before a phase or a step may begin

  wire accept = s_axis_tvalid && s_axis_tready;
  wire advance = !m_axis_tvalid || m_axis_tready;
  wire runs = wait_q == 0;
  wire [A:0] message_steps = length_q - (A + 1)'(Tail);
  wire scans = phase_q == Select || phase_q == Count;
  wire ends_sweep = runs && (&state_q || (scans && TERMINATED));

  assign s_axis_tready = phase_q == Receive && !m_axis_tvalid;

  // The frame, and each step's branch metrics.
  logic [N*SOFT_BITS-1:0] words;
  logic [N-1:0] erased;
  logic [(W << N)-1:0] branch_metrics;

  rm_ram #(
      .ADDRESS_BITS(A),
      .LANE_BITS(N * (SOFT_BITS + 1))
  ) u_frame (
      .clk,
      .write(accept),
      .write_address(step_q[A-1:0]),
      .write_data({s_axis_tuser, s_axis_tdata}),
      .read(1'b1),
      .read_address(step_q[A-1:0]),
      .read_data({erased, words})
  );

  rm_branch_metrics #(
      .N(N),
      .SOFT_BITS(SOFT_BITS),
      .SOFT_FORMAT(SOFT_FORMAT),
      .MID_RISE(MID_RISE),
      .POSITIVE(POSITIVE),
      .METRIC_BITS(W),
      .SATURATE(1'b1)
  ) u_branch_metrics (
      .clk,
      .words,
      .erased,
      .metrics(branch_metrics)
  );

  // Read the two lists that lead to a state, extend them, merge them and write the result. Even and
  // odd states lie in separate banks, and each bank has a half for even and for odd steps.
  logic read_q, scanned_q, counted_q, is_first_q, in_tail_q, extended_q;
  logic [Memory-1:0] read_state_q, extended_state_q, merged_state_q;
  logic [A-1:0] read_step_q, extended_step_q, merged_step_q;
  logic [W-1:0] floor_q, least_q;
  logic [2*LIST*E-1:0] stored, candidates, candidates_q;
  logic [LIST*E-1:0] merged, merged_q;
  logic [LIST*(PlaceBits+1)-1:0] pointers, pointers_q, stored_pointers;

  for (genvar b = 0; b < 2; b++) begin : g_branch
    wire [K-1:0] window = {read_state_q, 1'(b)};
    wire may_start = TAIL_BITING || window[Memory-1:0] == 0;
    wire [LIST*E-1:0] start = (LIST * E)'({
      {(LIST * E) {1'b1}}, window[Memory-1:0], INITIAL, {W{!may_start}}
    });
    logic [N-1:0] label;

    for (genvar j = 0; j < N; j++) begin : g_output
      assign label[j] = INVERT[j] ^ (^(window & GENERATORS[j*K+:K]));
    end

    rm_ram #(
        .ADDRESS_BITS(Memory),
        .LANE_BITS(LIST * E)
    ) u_lists (
        .clk,
        .write(trace_valid && merged_state_q[0] == 1'(b)),
        .write_address({!merged_step_q[0], merged_state_q[Memory-1:1]}),
        .write_data(merged_q),
        .read(1'b1),
        .read_address({step_q[0], scans ? state_q[Memory-1:1] : state_q[Memory-2:0]}),
        .read_data(stored[b*LIST*E+:LIST*E])
    );

    rm_list_extend #(
        .LIST(LIST),
        .METRIC_BITS(W),
        .CHECK_BITS(CHECK_BITS),
        .ENTRY_BITS(E),
        .POLYNOMIAL(POLYNOMIAL)
    ) u_extend (
        .paths(is_first_q ? start : stored[b*LIST*E+:LIST*E]),
        .floor(floor_q),
        .branch_metric(branch_metrics[label*W+:W]),
        .input_bit(^(window & FEEDBACK)),
        .in_tail(in_tail_q),
        .extended(candidates[b*LIST*E+:LIST*E])
    );
  end

  rm_list_merge #(
      .LIST(LIST),
      .PLACE_BITS(PlaceBits),
      .METRIC_BITS(W),
      .ENTRY_BITS(E)
  ) u_merge (
      .lists(candidates_q),
      .merged,
      .pointers
  );

  for (genvar place = 0; place < LIST; place++) begin : g_trace
    assign trace_path_metrics[place*W+:W] = merged_q[place*E+:W];
  end

  wire [W-1:0]
      least_d = merged_state_q == 0 || merged_q[W-1:0] < least_q ? merged_q[W-1:0] : least_q;

  always_ff @(posedge clk) begin
    {read_q, scanned_q, counted_q} <= {runs && phase_q == Extend, runs && scans, phase_q == Count};
    {read_state_q, read_step_q} <= {state_q, step_q[A-1:0]};
    {is_first_q, in_tail_q} <= {step_q == 0, step_q >= message_steps};
    {extended_q, extended_state_q, extended_step_q} <= {read_q, read_state_q, read_step_q};
    {trace_valid, merged_state_q, merged_step_q} <= {extended_q, extended_state_q, extended_step_q};
    if (read_q) candidates_q <= candidates;
    {merged_q, pointers_q} <= {merged, pointers};
    if (trace_valid) least_q <= least_d;
    if (trace_valid && &merged_state_q) floor_q <= least_d;
    if (phase_q == Receive) floor_q <= '0;
    if (rst) {read_q, scanned_q, extended_q, trace_valid} <= '0;
  end

  // Choose a path, trace it back, and send it.
  logic exists, fresh_q, path_bit;
  logic [Memory-1:0] chosen_state;
  logic [PlaceBits-1:0] chosen_place, place_q;
  logic [RankBits-1:0] rank;

  wire [PlaceBits:0] pointer;
  wire [K-1:0] traced_window = {state_q, pointer[PlaceBits]};
  wire traces = phase_q == Trace && runs && !fresh_q;

  rm_pick #(
      .COUNT(LIST),
      .WIDTH(PlaceBits + 1),
      .INDEX_BITS(PlaceBits)
  ) u_pointer (
      .entries(stored_pointers),
      .index  (place_q),
      .entry  (pointer)
  );

  assign m_axis_tdata = {rank, exists && path_bit};

  rm_list_select #(
      .LIST(LIST),
      .PLACE_BITS(PlaceBits),
      .MEMORY(Memory),
      .METRIC_BITS(W),
      .CHECK_BITS(CHECK_BITS),
      .RESIDUE(RESIDUE),
      .TAIL_BITING(TAIL_BITING),
      .RANK_BITS(RankBits)
  ) u_select (
      .clk,
      .clear(phase_q == Extend),
      .valid(scanned_q),
      .counting(counted_q),
      .state(read_state_q),
      .paths(read_state_q[0] ? stored[LIST*E+:LIST*E] : stored[0+:LIST*E]),
      .exists,
      .chosen_state,
      .chosen_place,
      .rank
  );

  rm_ram #(
      .ADDRESS_BITS(A + Memory),
      .LANE_BITS(LIST * (PlaceBits + 1))
  ) u_pointers (
      .clk,
      .write(trace_valid),
      .write_address({merged_step_q, merged_state_q}),
      .write_data(pointers_q),
      .read(1'b1),
      .read_address({step_q[A-1:0], state_q}),
      .read_data(stored_pointers)
  );

  rm_ram #(
      .ADDRESS_BITS(A),
      .LANE_BITS(1)
  ) u_path (
      .clk,
      .write(traces),
      .write_address(step_q[A-1:0]),
      .write_data(^(traced_window & FEEDBACK)),
      .read(advance),
      .read_address(step_q[A-1:0]),
      .read_data(path_bit)
  );

  always_ff @(posedge clk) begin
    if (!runs) wait_q <= wait_q - 1'b1;
    if (advance) {m_axis_tvalid, m_axis_tlast} <= {phase_q == Send, step_q + 1'b1 == message_steps};

    case (phase_q)
      Receive:
      if (accept) begin
        step_q   <= s_axis_tlast ? '0 : step_q + 1'b1;
        length_q <= step_q + 1'b1;
        wait_q   <= 2'(Settle);
        // A frame that is all tail has no message, and is dropped.
        if (s_axis_tlast && step_q + 1'b1 > (A + 1)'(Tail)) phase_q <= Extend;
      end
      Extend, Select, Count:
      if (runs) begin
        state_q <= ends_sweep ? '0 : state_q + 1'b1;
        if (ends_sweep) begin
          wait_q  <= 2'(Settle);
          fresh_q <= 1'b1;
          if (phase_q == Extend) step_q <= step_q + 1'b1;
          if (phase_q == Count) phase_q <= Trace;
          else if (phase_q == Select) phase_q <= Count;
          else if (step_q + 1'b1 == length_q) phase_q <= Select;
        end
      end
      Trace:
      if (runs) begin
        fresh_q <= 1'b0;
        wait_q <= 2'd1;
        {state_q, place_q} <= fresh_q ?
            {chosen_state, chosen_place} : {traced_window[Memory-1:0], pointer[PlaceBits-1:0]};
        if (step_q == 0) phase_q <= Send;
        else step_q <= step_q - 1'b1;
      end
      default:
      if (advance) begin
        state_q <= '0;
        step_q  <= step_q + 1'b1 == message_steps ? '0 : step_q + 1'b1;
        if (step_q + 1'b1 == message_steps) phase_q <= Receive;
      end
    endcase

    if (rst) begin
      phase_q <= Receive;
      {m_axis_tvalid, step_q, state_q, wait_q} <= '0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(N * SOFT_BITS + N + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #($clog2((LIST << (K - 1)) + 1) + 2) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
