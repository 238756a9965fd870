// A turbo encoder for two copies of a binary recursive systematic code. See docs/cores/turbo.md.
//
// A frame's block size is its number of bits up to tlast. One frame loads while another is encoded,
// a step a clock. A frame whose size is not in BLOCK_TABLE is answered by one beat with tlast and no
// tkeep.

`default_nettype none

module rm_turbo_encoder #(
    parameter int K = 4,  // a constituent's constraint length, from 2
    parameter int PARITIES = 1,  // a constituent's outputs besides the systematic one, from 1
    parameter logic [PARITIES*K-1:0] GENERATORS = 4'o15,  // their taps, the first lowest
    parameter logic [K-1:0] FEEDBACK = 4'o13,  // the feedback taps, and the systematic output's
    parameter int LANES = 3,  // symbols in a beat, from 2
    // A byte for each constituent and each of its outputs, the systematic one first and lowest: its
    // lane in a step's beat, or 255 if it is never sent. Both have the same systematic lane.
    parameter logic [16*(PARITIES+1)-1:0] STEP_LANES = 32'h02_00_01_00,
    parameter int TAIL_BEATS = 4,  // the beats after the block, from 1, or 0 without termination
    // Likewise for each constituent, tail step and output: its beat of the tail * LANES + its lane.
    parameter logic [16*(PARITIES+1)*(K-1)-1:0] TAIL_LANES = 96'h0b0a09080706_050403020100,
    parameter int PERIOD = 1,  // steps of the block's puncturing pattern, from 1
    parameter logic [PERIOD*LANES-1:0] PATTERN = '1,  // bit t*LANES+j: lane j of step t is sent
    // Likewise for the tail's beats. Lanes that TAIL_LANES does not name must be 0.
    parameter logic [(TAIL_BEATS > 0 ? TAIL_BEATS : 1)*LANES-1:0] TAIL_PATTERN = '1,
    parameter int SIZE_BITS = 6,  // the width of a block size, f1 or f2, from 3
    parameter int BLOCKS = 1,  // the number of block sizes, from 1
    // {f2, f1, size} for each, by rising size and the first lowest.
    parameter logic [BLOCKS*3*SIZE_BITS-1:0] BLOCK_TABLE = {6'd10, 6'd3, 6'd40},
    parameter int ROM_BITS = 1,  // the width of ROM, from 1; 1 stands for a QPP
    parameter logic [ROM_BITS-1:0] ROM = 0  // any other interleaver, as in rm_turbo_interleaver
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high; one clock drops every frame
    input wire s_axis_tvalid,  // a bit of the block is offered
    output logic s_axis_tready,  // low while a whole frame waits to be encoded
    input wire s_axis_tdata,  // the bit
    input wire s_axis_tlast,  // the block's last bit
    output logic m_axis_tvalid,  // a beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [LANES-1:0] m_axis_tdata,  // the symbols that are sent, the first lowest
    output logic [LANES-1:0] m_axis_tkeep,  // all ones, except perhaps with tlast
    output logic m_axis_tlast  // the frame's last beat
);
  localparam int NeverSent = 255;  // in place of a lane
  localparam int MaxSize = 32'(BLOCK_TABLE[(BLOCKS-1)*3*SIZE_BITS+:SIZE_BITS]);
  localparam int A = MaxSize > 1 ? $clog2(MaxSize) : 1;
  localparam int Outputs = PARITIES + 1;
  localparam int Beats = TAIL_BEATS > 0 ? TAIL_BEATS : 1;
  localparam logic [Outputs*K-1:0] Taps = {GENERATORS, FEEDBACK};

  // verilator lint_off GENUNNAMED
  if (TAIL_BEATS < 0) rm_turbo_encoder_needs_tail_beats_of_0_or_more u_error ();
  if (SIZE_BITS < 3) rm_turbo_encoder_needs_size_bits_of_3_or_more u_error ();
  if (K < 2) rm_turbo_encoder_needs_k_of_2_or_more u_error ();
  if (PARITIES < 1) rm_turbo_encoder_needs_parities_of_1_or_more u_error ();
  if (LANES < 2) rm_turbo_encoder_needs_lanes_of_2_or_more u_error ();

  // Loading.
  logic [SIZE_BITS-1:0] count_q;
  logic loaded_q, too_long_q, buffer_q, settled, found, take_q, busy_q;

  wire accept = s_axis_tvalid && s_axis_tready;
  wire loaded_d = !take_q && (loaded_q || (accept && s_axis_tlast));

  always_ff @(posedge clk) begin
    loaded_q <= !rst && loaded_d;
    s_axis_tready <= !rst && !loaded_d;
    take_q <= !rst && settled && !busy_q && !take_q;
    buffer_q <= !rst && buffer_q != take_q;
    if (accept) count_q <= count_q + 1'b1;
    if (accept && count_q == SIZE_BITS'(MaxSize)) too_long_q <= 1'b1;
    if (rst || take_q) {too_long_q, count_q} <= '0;
  end

  // Issuing: a token for each step, and then one for each beat of the tail.
  logic [A-1:0] step_q, last_step_q, permuted;
  logic [2*A-1:0] steps_q;
  logic [Beats-1:0] tail_left_q;  // a 1 for each beat
  logic [1:0] preparing_q;
  logic in_block_q, is_valid_q, room, room_q, unused_bank;

  wire issue = busy_q && preparing_q == 0 && room_q;
  wire ends_block = step_q == last_step_q;
  wire ends_frame = !is_valid_q || (in_block_q ? ends_block && TAIL_BEATS == 0 : tail_left_q == 1);

  rm_turbo_interleaver #(
      .SIZE_BITS(SIZE_BITS),
      .OFFSET_BITS(A),
      .BLOCKS(BLOCKS),
      .BLOCK_TABLE(BLOCK_TABLE),
      .ROM_BITS(ROM_BITS),
      .ROM(ROM)
  ) u_interleaver (
      .clk,
      .rst,
      .searching(1'b1),
      .is_final(loaded_q),
      .block_size(count_q),
      .settled,
      .found,
      .take(take_q),
      .restart(preparing_q[1]),
      .advance(issue),
      .offset(permuted),
      .banks(unused_bank)
  );

  always_ff @(posedge clk) begin
    room_q <= room;
    preparing_q <= {preparing_q[0], take_q};
    steps_q <= {steps_q[0+:A], step_q};
    if (issue) begin
      step_q <= step_q + 1'b1;
      if (ends_block) in_block_q <= 1'b0;
      if (!in_block_q) tail_left_q <= tail_left_q >> 1;
      if (ends_frame) busy_q <= 1'b0;
    end
    if (take_q) begin
      {busy_q, in_block_q, is_valid_q} <= {1'b1, 1'b1, found && !too_long_q};
      step_q <= '0;
      last_step_q <= A'(count_q) - 1'b1;
      tail_left_q <= '1;
    end
    if (rst) busy_q <= 1'b0;
  end

  // Each encoder reads a copy of the block. A token's bits arrive four clocks after it.
  logic [1:0] bits, bits_q;
  logic arrives, is_valid, in_block, is_last;

  for (genvar c = 0; c < 2; c++) begin : g_copy
    rm_ram #(
        .ADDRESS_BITS(A + 1),
        .LANE_BITS(1)
    ) u_block (
        .clk,
        .write(accept),
        .write_address({A'(count_q), buffer_q}),
        .write_data(s_axis_tdata),
        .read(1'b1),
        .read_address({c == 0 ? steps_q[A+:A] : permuted, !buffer_q}),
        .read_data(bits[c])
    );
  end

  rm_delay #(
      .WIDTH (3),
      .CYCLES(4)
  ) u_tokens (
      .clk,
      .rst,
      .in_valid (issue),
      .in_data  ({is_valid_q, in_block_q, ends_frame}),
      .out_valid(arrives),
      .out_data ({is_valid, in_block, is_last})
  );

  // Encoding. A window is {the bit that enters, state}, and both encoders' are kept side by side.
  function automatic logic [LANES-1:0] step_beat(logic [2*K-1:0] windows);
    int lane;
    step_beat = '0;
    // The second encoder's systematic output is not sent.
    for (int i = 0; i < 2 * Outputs; i++) begin
      lane = 32'(STEP_LANES[i*8+:8]);
      if (i != Outputs && lane != NeverSent) begin
        step_beat = step_beat | LANES'(^(windows[i/Outputs*K+:K] & Taps[i%Outputs*K+:K])) << lane;
      end
    end
  endfunction

  // The tail's symbols, by beat and lane. Only zeros enter in the tail.
  function automatic logic [Beats*LANES-1:0] tail_beats(logic [2*K-3:0] states);
    logic [K-1:0] window;
    int lane;
    tail_beats = '0;
    for (int i = 0; i < 2 * (K - 1) * Outputs; i++) begin
      lane   = 32'(TAIL_LANES[i*8+:8]);
      window = K'(states[i/Outputs/(K-1)*(K-1)+:K-1]) >> (i / Outputs % (K - 1));
      if (lane != NeverSent) begin
        tail_beats = tail_beats | (Beats * LANES)'(^(window & Taps[i%Outputs*K+:K])) << lane;
      end
    end
  endfunction

  logic [2*K-3:0] states_q;
  logic [2*K-1:0] windows;
  logic [$clog2(Beats+1)-1:0] tail_beat_q;
  logic [LANES-1:0] sent, tail_symbols, tail_sent, symbols_q, keep_q;
  logic encoded_q, last_q;

  for (genvar c = 0; c < 2; c++) begin : g_encoder
    wire [K-2:0] state = states_q[c*(K-1)+:K-1];
    assign windows[c*K+:K] = {bits_q[c] ^ (^(state & FEEDBACK[K-2:0])), state};
  end

  rm_puncture_pattern #(
      .N(LANES),
      .PERIOD(PERIOD),
      .PATTERN(PATTERN)
  ) u_pattern (
      .clk,
      .rst,
      .step(arrives),
      .last(is_last),
      .sent
  );

  for (genvar i = 0; i < 2; i++) begin : g_tail
    logic [LANES-1:0] beat;

    rm_pick #(
        .COUNT(Beats),
        .WIDTH(LANES),
        .INDEX_BITS($clog2(Beats + 1))
    ) u_beat (
        .entries(i == 0 ? tail_beats(states_q) : TAIL_PATTERN),
        .index  (tail_beat_q),
        .entry  (beat)
    );
  end

  assign {tail_sent, tail_symbols} = {g_tail[1].beat, g_tail[0].beat};

  always_ff @(posedge clk) begin
    bits_q <= bits;
    encoded_q <= !rst && arrives;
    symbols_q <= in_block ? step_beat(windows) : tail_symbols;
    keep_q <= !is_valid ? '0 : in_block ? sent : tail_sent;
    last_q <= is_last;
    if (arrives && in_block) states_q <= {windows[K+1+:K-1], windows[1+:K-1]};
    if (arrives && !in_block) tail_beat_q <= tail_beat_q + 1'b1;
    if (rst || (arrives && is_last)) {states_q, tail_beat_q} <= '0;
  end

  // The symbols that are sent are packed into full beats.
  localparam int CountBits = $clog2(3 * LANES + 1);

  logic [LANES-1:0] queued_symbols, queued_keep;
  logic [CountBits-1:0] count;
  logic queued, queued_last, packer_ready, complete;

  wire send = m_axis_tvalid && m_axis_tready;

  rm_fifo #(
      .WIDTH(2 * LANES + 1),
      .SLACK(6)
  ) u_queue (
      .clk,
      .rst,
      .push(encoded_q),
      .push_data({last_q, keep_q, symbols_q}),
      .room,
      .valid(queued),
      .data({queued_last, queued_keep, queued_symbols}),
      .pop(packer_ready)
  );

  rm_symbol_buffer #(
      .N(LANES),
      .WIDTH(1)
  ) u_packer (
      .clk,
      .rst,
      .in_valid(queued),
      .in_ready(packer_ready),
      .in_symbols(queued_symbols),
      .in_keep(queued_keep),
      .in_last(queued_last),
      .oldest(m_axis_tdata),
      .count,
      .complete,
      .take(send ? CountBits'(LANES) : '0),
      .take_last(send && m_axis_tlast)
  );

  // A full beat waits for one more symbol, since until then it may turn out to be the last.
  assign m_axis_tvalid = complete || count > CountBits'(LANES);
  assign m_axis_tlast  = complete && count <= CountBits'(LANES);
  assign m_axis_tkeep  = ~({LANES{1'b1}} << count);

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(2) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(2 * LANES + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tkeep, m_axis_tlast});
`endif
endmodule

`default_nettype wire
