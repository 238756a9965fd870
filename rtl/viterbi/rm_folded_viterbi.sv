// rm_viterbi_decoder with modulo metrics, traceback, and FOLD times fewer ACS units. It gives the same
// bits. See docs/cores/viterbi.md.
//
// TIE_HIGHER settles ties, between branches and for the best state. Every soft word is valid, and
// an erased one costs nothing. A frame that is all tail gives no output.

`default_nettype none

module rm_folded_viterbi #(
    parameter int K = 7,  // the constraint length, from 3 to 13
    parameter int N = 2,  // coded bits a step, from 2 to 7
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
    parameter int DEPTH = 42,  // the traceback depth in steps, from 1 and at least the tail
    parameter int BLOCK = DEPTH + DEPTH % 2,  // the steps that one traceback decides, from 1
    // Where a traceback within a frame starts: a state, or -1 for the best.
    parameter int START_STATE = -1,
    // Where a frame's last traceback starts: a state, or -1 for the best.
    parameter int END_STATE = TERMINATED ? 0 : -1,
    parameter int FOLD = 16,  // the turns of a step: a power of two from 2 to half the states
    localparam int Units = (1 << (K - 1)) / FOLD  // the ACS units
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
    output logic m_axis_tdata,  // a message bit
    output logic m_axis_tlast,  // it is the last of its frame
    output logic trace_valid,  // the traces show a turn
    // Turn t's metrics: half from state t * Units / 2 up, and half from the states opposite those.
    output logic [Units*METRIC_BITS-1:0] trace_path_metrics,
    output logic [Units-1:0] trace_decisions  // the same states' winning branches
);
  // verilator lint_off GENUNNAMED
  if (K < 3 || K > 13) rm_folded_viterbi_needs_k_of_3_to_13 u_error ();
  if (N < 2 || N > 7) rm_folded_viterbi_needs_n_of_2_to_7 u_error ();
  if (SOFT_BITS < 1) rm_folded_viterbi_needs_soft_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_folded_viterbi_needs_metric_bits_of_2_or_more u_error ();
  if (DEPTH < 1) rm_folded_viterbi_needs_depth_of_1_or_more u_error ();
  if (BLOCK < 1) rm_folded_viterbi_needs_block_of_1_or_more u_error ();
  if (FOLD < 2) rm_folded_viterbi_needs_fold_of_2_or_more u_error ();
  if ((FOLD & (FOLD - 1)) != 0) rm_folded_viterbi_needs_a_fold_of_a_power_of_2 u_error ();
  if (FOLD > 1 << (K - 2)) rm_folded_viterbi_needs_a_fold_of_up_to_half_the_states u_error ();
  if (!FEEDBACK[K-1]) rm_folded_viterbi_needs_the_top_feedback_bit_set u_error ();
  if (TERMINATED && DEPTH < K - 1) rm_folded_viterbi_needs_a_depth_that_covers_the_tail u_error ();
  if (START_STATE >= 1 << (K - 1)) rm_folded_viterbi_needs_a_start_state_that_exists u_error ();
  if (END_STATE >= 1 << (K - 1)) rm_folded_viterbi_needs_an_end_state_that_exists u_error ();

  localparam int Memory = K - 1;
  localparam logic StartsAtBest = START_STATE < 0;
  localparam logic EndsAtBest = END_STATE < 0;
  localparam int FoldBits = $clog2(FOLD);
  // A step waits for the one before to store the metrics that it reads first.
  localparam int Clocks = FOLD < 8 ? FOLD / 2 + 4 : FOLD;

  logic [N-1:0] favoured_d, favoured_q;
  logic [N*SOFT_BITS-1:0] magnitudes_d, magnitudes_q;

  for (genvar j = 0; j < N; j++) begin : g_word
    rm_soft_word #(
        .SOFT_BITS(SOFT_BITS),
        .SOFT_FORMAT(SOFT_FORMAT),
        .MID_RISE(MID_RISE),
        .POSITIVE(POSITIVE)
    ) u_word (
        .word(s_axis_tdata[j*SOFT_BITS+:SOFT_BITS]),
        .erased(s_axis_tuser[j]),
        .favours_one(favoured_d[j]),
        .magnitude(magnitudes_d[j*SOFT_BITS+:SOFT_BITS])
    );
  end

  // A step waits in a register until the ACS units and the survivor memory are ready for it.
  logic [$clog2(Clocks)-1:0] pause_q;
  logic last_q, start_q, room, needs_state;

  always_ff @(posedge clk) begin
    if (s_axis_tready)
      {last_q, favoured_q, magnitudes_q} <= {s_axis_tlast, favoured_d, magnitudes_d};
    s_axis_tready <= s_axis_tready ? !s_axis_tvalid : start_q;
    start_q <= !s_axis_tready && !start_q && pause_q == 0 && room;
    if (start_q) pause_q <= $clog2(Clocks)'(Clocks - 2);
    else if (pause_q != 0) pause_q <= pause_q - 1'b1;
    if (rst) {s_axis_tready, start_q, pause_q} <= {2'b10, $clog2(Clocks)'(0)};
  end

  logic [Units*METRIC_BITS-1:0] group;
  logic [Memory-1:0] known_zeros, best;
  logic group_valid, found, is_final;

  rm_folded_metrics #(
      .K(K),
      .N(N),
      .GENERATORS(GENERATORS),
      .INVERT(INVERT),
      .FOLD_BITS(FoldBits),
      .SOFT_BITS(SOFT_BITS),
      .METRIC_BITS(METRIC_BITS),
      .KNOWN_START(KNOWN_START),
      .INITIAL_METRICS(INITIAL_METRICS),
      .TIE_HIGHER(TIE_HIGHER)
  ) u_path_metrics (
      .clk,
      .rst,
      .start(start_q),
      .last(last_q),
      .is_wanted(needs_state),
      .favoured(favoured_q),
      .magnitudes(magnitudes_q),
      .turn_valid(trace_valid),
      .turn_metrics(trace_path_metrics),
      .turn_decisions(trace_decisions),
      .group_valid,
      .group_metrics(group),
      .known_zeros
  );

  // With fixed states, synthesis keeps only its count of the groups.
  rm_best_of_groups #(
      .MEMORY(Memory),
      .FOLD_BITS(FoldBits),
      .INTERLEAVED(1'b1),
      .METRIC_BITS(METRIC_BITS),
      .TIE_HIGHER(TIE_HIGHER)
  ) u_best_state (
      .clk,
      .rst,
      .in_valid (group_valid),
      .in_group (group),
      .known_zeros,
      .out_valid(found),
      .best
  );

  wire [Memory-1:0] start_state = is_final ?
      (EndsAtBest ? best : Memory'(END_STATE)) : (StartsAtBest ? best : Memory'(START_STATE));

  rm_folded_traceback #(
      .K(K),
      .FEEDBACK(FEEDBACK),
      .FOLD_BITS(FoldBits),
      .DEPTH(DEPTH),
      .BLOCK(BLOCK),
      .TAIL(TERMINATED ? Memory : 0)
  ) u_survivors (
      .last(last_q),
      .start(start_q),
      .turn_valid(trace_valid),
      .turn_decisions(trace_decisions),
      .state_valid(found),
      .*
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(N * SOFT_BITS + N + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(2) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
