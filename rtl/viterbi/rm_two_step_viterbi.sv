// rm_viterbi_decoder with modulo metrics and traceback, at two steps a clock. It gives the same bits.
// See docs/cores/viterbi.md.
//
// TIE_HIGHER settles ties, between branches and for the best state. Every soft word is valid, and
// an erased one costs nothing. A frame that is all tail gives no output. A frame's last beat may
// lack its second step; any other lane that is not kept is erased.

`default_nettype none

module rm_two_step_viterbi #(
    parameter int K = 7,  // the constraint length, from 3 to 9
    parameter int N = 2,  // coded bits a step, from 2 to 4
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 1 << (K - 1),
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    // 1: frames end in a tail to state 0, which is not output; 0: no tail.
    parameter logic TERMINATED = 1'b1,
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic KNOWN_START = 1'b1,  // 1: only paths from state 0 count; 0: any may win
    // Each state's metric at a frame's start, state 0 lowest.
    parameter logic [(METRIC_BITS << (K - 1))-1:0] INITIAL_METRICS = 0,
    parameter logic TIE_HIGHER = 1'b0,  // 1: the higher state wins a tie; 0: the lower
    parameter int DEPTH = 42,  // the traceback depth in steps, from 2, even, and at least the tail
    parameter int BLOCK = DEPTH,  // the steps that one traceback decides, from 2 and even
    // Where a traceback within a frame starts: a state, or -1 for the best.
    parameter int START_STATE = -1,
    // Where a frame's last traceback starts: a state, or -1 for the best.
    parameter int END_STATE = TERMINATED ? 0 : -1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [2*N*SOFT_BITS-1:0] s_axis_tdata,  // two steps' words, the first's output 0 lowest
    input wire [2*N-1:0] s_axis_tkeep,  // a 1 for each lane that holds a word
    input wire [2*N-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [1:0] m_axis_tdata,  // two message bits, the first lowest
    output logic [1:0] m_axis_tkeep,  // a 1 for each lane in use; both, until the last beat
    output logic m_axis_tlast,  // it is the last of its frame
    output logic trace_valid,  // the traces show a beat
    // Each state's metric after that beat's last step.
    output logic [(METRIC_BITS << (K - 1))-1:0] trace_path_metrics,
    output logic [(1 << K)-1:0] trace_decisions  // by [step][state]; 0 for a step that it lacks
);
  localparam int Memory = K - 1;
  localparam int States = 1 << Memory;
  localparam int Tail = TERMINATED ? Memory : 0;
  localparam logic StartsAtBest = START_STATE < 0;
  localparam logic EndsAtBest = END_STATE < 0;
  localparam logic FindsBest = StartsAtBest || EndsAtBest;
  // A search that is needed only once a block can take most of that block.
  localparam int TurnBits = $clog2(BLOCK) - 2;
  localparam int MostBits = TurnBits < Memory ? TurnBits : Memory - 1;
  localparam int FoldBits = !EndsAtBest && MostBits >= 3 ? MostBits : 0;
  localparam int StateLatency = !FindsBest ? 0 : Memory + (FoldBits > 0 ? (1 << FoldBits) + 4 : 0);
  localparam int PairsUnderWay = 7;

  // verilator lint_off GENUNNAMED
  if (K < 3 || K > 9) rm_two_step_viterbi_needs_k_of_3_to_9 u_error ();
  if (N < 2 || N > 4) rm_two_step_viterbi_needs_n_of_2_to_4 u_error ();
  if (SOFT_BITS < 1) rm_two_step_viterbi_needs_soft_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_two_step_viterbi_needs_metric_bits_of_2_or_more u_error ();
  if (DEPTH < 2) rm_two_step_viterbi_needs_depth_of_2_or_more u_error ();
  if (BLOCK < 2) rm_two_step_viterbi_needs_block_of_2_or_more u_error ();
  if (DEPTH % 2 != 0) rm_two_step_viterbi_needs_an_even_depth u_error ();
  if (BLOCK % 2 != 0) rm_two_step_viterbi_needs_an_even_block u_error ();
  if (!FEEDBACK[K-1]) rm_two_step_viterbi_needs_the_top_feedback_bit_set u_error ();
  if (DEPTH < Tail) rm_two_step_viterbi_needs_a_depth_that_covers_the_tail u_error ();
  if (START_STATE >= States) rm_two_step_viterbi_needs_a_start_state_that_exists u_error ();
  if (END_STATE >= States) rm_two_step_viterbi_needs_an_end_state_that_exists u_error ();

  logic survivors_ready, frames_ready, branch_valid, branch_last, branch_single;
  logic pair_last, pair_single, block_is_due, starts_single, unused_valid;
  logic [ (2 * METRIC_BITS << N)-1:0] branch_metrics;
  logic [(METRIC_BITS << Memory)-1:0] held_metrics;
  logic [Memory-1:0] known_zeros, state;

  wire accept = s_axis_tvalid && s_axis_tready;
  wire is_single = s_axis_tlast && s_axis_tkeep[N+:N] == '0;

  always_ff @(posedge clk) s_axis_tready <= survivors_ready && frames_ready && !rst;

  for (genvar step = 0; step < 2; step++) begin : g_step
    rm_branch_metrics #(
        .N(N),
        .SOFT_BITS(SOFT_BITS),
        .SOFT_FORMAT(SOFT_FORMAT),
        .MID_RISE(MID_RISE),
        .POSITIVE(POSITIVE),
        .METRIC_BITS(METRIC_BITS)
    ) u_branch_metrics (
        .clk,
        .words  (s_axis_tdata[step*N*SOFT_BITS+:N*SOFT_BITS]),
        .erased (s_axis_tuser[step*N+:N] | ~s_axis_tkeep[step*N+:N]),
        .metrics(branch_metrics[step*(METRIC_BITS<<N)+:METRIC_BITS<<N])
    );
  end

  rm_delay #(
      .WIDTH (2),
      .CYCLES(4)
  ) u_branch_flags (
      .clk,
      .rst,
      .in_valid (accept),
      .in_data  ({s_axis_tlast, is_single}),
      .out_valid(branch_valid),
      .out_data ({branch_last, branch_single})
  );

  rm_two_step_metrics #(
      .K(K),
      .N(N),
      .GENERATORS(GENERATORS),
      .INVERT(INVERT),
      .METRIC_BITS(METRIC_BITS),
      .KNOWN_START(KNOWN_START),
      .INITIAL_METRICS(INITIAL_METRICS),
      .TIE_HIGHER(TIE_HIGHER)
  ) u_path_metrics (
      .clk,
      .rst,
      .in_valid(branch_valid),
      .in_last(branch_last),
      .in_single(branch_single),
      .branch_metrics,
      .out_valid(trace_valid),
      .out_last(pair_last),
      .out_single(pair_single),
      .out_metrics(trace_path_metrics),
      .held_metrics,
      .out_decisions(trace_decisions),
      .out_known_zeros(known_zeros)
  );

  rm_start_state #(
      .MEMORY(Memory),
      .FOLD_BITS(FoldBits),
      .METRIC_BITS(METRIC_BITS),
      .TIE_HIGHER(TIE_HIGHER),
      .START_STATE(START_STATE),
      .END_STATE(END_STATE)
  ) u_start_state (
      .clk,
      .rst,
      .valid(trace_valid),
      .last(pair_last),
      .block_is_due,
      .metrics(trace_path_metrics),
      .held_metrics,
      .known_zeros,
      .start_state(state)
  );

  rm_delay #(
      .CYCLES(StateLatency)
  ) u_await_state (
      .clk,
      .rst,
      .in_valid (1'b0),
      .in_data  (pair_single),
      .out_valid(unused_valid),
      .out_data (starts_single)
  );

  // The survivor memory sees a pair as one step of four branches. A missing second step is one that
  // rotates the state.
  function automatic logic [2*States-1:0] branches_of(logic [2*States-1:0] decisions, logic single);
    logic second;
    for (int s = 0; s < States; s++) begin
      second = decisions[States+s] || (single && s >= States / 2);
      branches_of[2*s+:2] = {second, second ? decisions[2*s%States+1] : decisions[2*s%States]};
    end
  endfunction

  logic decided, decided_ready, decided_last, ends_single, unused_frame;
  logic [1:0] decided_bits;

  rm_traceback #(
      .K(K),
      .FEEDBACK(FEEDBACK),
      .FAN(4),
      .INPUT_BITS(2),
      .DEPTH(DEPTH / 2),
      .BLOCK(BLOCK / 2),
      .TAIL(0),
      .STATE_LATENCY(StateLatency),
      .SLACK(PairsUnderWay)
  ) u_survivors (
      .clk,
      .rst,
      .in_valid(trace_valid),
      .in_last(pair_last),
      .in_decisions(branches_of(trace_decisions, pair_single)),
      .start_state(starts_single ? {state[0], state[Memory-1:1]} : state),
      .room(survivors_ready),
      .block_is_due,
      .m_axis_tvalid(decided),
      .m_axis_tready(decided_ready),
      .m_axis_tdata(decided_bits),
      .m_axis_tlast(decided_last)
  );

  rm_fifo #(
      .WIDTH(1),
      .SLACK(2)
  ) u_frames (
      .clk,
      .rst,
      .push(accept && s_axis_tlast),
      .push_data(is_single),
      .room(frames_ready),
      .valid(unused_frame),
      .data(ends_single),
      .pop(decided && decided_ready && decided_last)
  );

  // The tail is dropped in pairs. An odd one is made a step longer, which may take one more pair.
  localparam logic IsOdd = Tail % 2 != 0;

  logic repeated_q, trim_ready, is_half;
  logic [1:0] bits;

  wire repeats = IsOdd && decided_last && !ends_single && !repeated_q;
  wire ends = decided_last && !repeats;

  assign decided_ready = trim_ready && !repeats;
  assign m_axis_tkeep  = {!is_half, 1'b1};
  assign m_axis_tdata  = bits & m_axis_tkeep;

  always_ff @(posedge clk) begin
    if (decided && trim_ready) repeated_q <= repeats;
    if (rst) repeated_q <= 1'b0;
  end

  rm_trim #(
      .WIDTH(2),
      .SIDE_BITS(1),
      .TAIL((Tail + 1) / 2)
  ) u_tail (
      .clk,
      .rst,
      .s_axis_tvalid(decided),
      .s_axis_tready(trim_ready),
      .s_axis_tdata ({ends && ends_single != IsOdd, decided_bits}),
      .s_axis_tlast (ends),
      .m_axis_tvalid,
      .m_axis_tready,
      .m_axis_tdata ({is_half, bits}),
      .m_axis_tlast
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(2 * N * SOFT_BITS + 4 * N + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready,
      {s_axis_tdata, s_axis_tkeep, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(5) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tkeep, m_axis_tlast});
`endif
endmodule

`default_nettype wire
