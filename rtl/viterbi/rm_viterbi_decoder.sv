// A Viterbi decoder for binary rate-1/N codes, one step a clock. See docs/cores/viterbi.md.
//
// Nothing between the input and the survivor memory stalls. The input is held back instead, early
// enough that the steps under way still fit.
//
// TIE_HIGHER settles ties, between branches and for the best state. Every soft word is valid, and
// an erased one costs nothing. A frame that is all tail gives no output. Too few METRIC_BITS are
// not detected; `refmodel info` gives the safe width.

`default_nettype none

module rm_viterbi_decoder #(
    parameter int K = 7,  // the constraint length, from 3 to 9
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
    parameter int NORMALISATION = 0,  // 0: modulo, 1: subtract the minimum, 2: threshold
    // Subtracted once all metrics reach it, from 1; for NORMALISATION = 2.
    parameter logic [METRIC_BITS-1:0] THRESHOLD = 1 << (METRIC_BITS - 1),
    parameter logic KNOWN_START = 1'b1,  // 1: only paths from state 0 count; 0: any may win
    // Each state's metric at a frame's start, state 0 lowest.
    parameter logic [(METRIC_BITS << (K - 1))-1:0] INITIAL_METRICS = 0,
    parameter logic TIE_HIGHER = 1'b0,  // 1: the higher state wins a tie; 0: the lower
    parameter logic REGISTER_EXCHANGE = 1'b0,  // 1: survivors in registers; 0: traceback from RAM
    // The traceback depth in steps, at least the tail: from 1, or from 0 with REGISTER_EXCHANGE.
    parameter int DEPTH = 42,
    parameter int BLOCK = DEPTH + DEPTH % 2,  // the steps that one traceback decides, from 1
    // Where a traceback within a frame starts: a state, or -1 for the best.
    parameter int START_STATE = -1,
    // Where a frame's last traceback starts: a state, or -1 for the best.
    parameter int END_STATE = TERMINATED ? 0 : -1,
    // 1: a frame's last step may wait for up to a block, so that the search for its state is folded.
    parameter logic PAUSE_AT_END = 1'b0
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
    output logic trace_valid,  // the traces show a step
    // Each state's metric after that step.
    output logic [(METRIC_BITS << (K - 1))-1:0] trace_path_metrics,
    output logic [(1 << (K - 1))-1:0] trace_decisions  // each state's winning branch in that step
);
  localparam int NormalisationModulo = 0;
  localparam int Memory = K - 1;
  localparam int Tail = TERMINATED ? Memory : 0;
  localparam logic StartsAtBest = START_STATE < 0;
  localparam logic EndsAtBest = END_STATE < 0;
  localparam logic FindsBest = StartsAtBest || EndsAtBest;
  // A search that is needed only once a block can take most of that block.
  localparam int TurnBits = $clog2(BLOCK) - 1;
  localparam int MostBits = TurnBits < Memory ? TurnBits : Memory - 1;
  localparam logic MayFold = (!EndsAtBest || PAUSE_AT_END) && !REGISTER_EXCHANGE;
  localparam int FoldBits = MayFold && MostBits >= 3 ? MostBits : 0;
  localparam logic Pauses = FoldBits > 0 && EndsAtBest;
  localparam int StateLatency = !FindsBest ? 0 : Memory + (FoldBits > 0 ? (1 << FoldBits) + 4 : 0);
  localparam int StepsUnderWay = Pauses ? 7 : 6;

  // verilator lint_off GENUNNAMED
  if (SOFT_BITS < 1) rm_viterbi_decoder_needs_soft_bits_of_1_or_more u_error ();
  if (DEPTH < 0) rm_viterbi_decoder_needs_depth_of_0_or_more u_error ();
  if (K < 3 || K > 9) rm_viterbi_decoder_needs_k_of_3_to_9 u_error ();
  if (N < 2 || N > 7) rm_viterbi_decoder_needs_n_of_2_to_7 u_error ();
  if (!FEEDBACK[K-1]) rm_viterbi_decoder_needs_the_top_feedback_bit_set u_error ();
  if (METRIC_BITS < 2) rm_viterbi_decoder_needs_metric_bits_of_2_or_more u_error ();
  if (NORMALISATION < 0) rm_viterbi_decoder_needs_normalisation_of_0_to_2 u_error ();
  if (NORMALISATION > 2) rm_viterbi_decoder_needs_normalisation_of_0_to_2 u_error ();
  if (DEPTH < Tail) rm_viterbi_decoder_needs_a_depth_that_covers_the_tail u_error ();
  if (DEPTH < 1 && !REGISTER_EXCHANGE) rm_viterbi_decoder_needs_a_depth_to_trace_back u_error ();
  if (BLOCK < 1) rm_viterbi_decoder_needs_block_of_1_or_more u_error ();
  if (START_STATE >= 1 << Memory) rm_viterbi_decoder_needs_a_start_state_that_exists u_error ();
  if (END_STATE >= 1 << Memory) rm_viterbi_decoder_needs_an_end_state_that_exists u_error ();

  logic survivors_ready, branch_valid, branch_last, step_last, block_is_due;
  logic [(METRIC_BITS << Memory)-1:0] held_metrics;
  logic [(METRIC_BITS << N)-1:0] branch_metrics;
  logic [Memory-1:0] known_zeros, start_state;

  logic [N*SOFT_BITS-1:0] words;
  logic [N-1:0] erased;
  logic taken, taken_last, is_ending, unused_last;

  wire accept = s_axis_tvalid && s_axis_tready;

  if (Pauses) begin : g_pause
    // The last step waits until any search has ended. The next waits until its metrics are copied.
    logic [FoldBits:0] waited_q;
    logic passes_q;

    assign taken = passes_q || waited_q[FoldBits];
    assign is_ending = s_axis_tready ? s_axis_tvalid && s_axis_tlast : taken_last;

    always_ff @(posedge clk) begin
      if (s_axis_tready) {words, erased} <= {s_axis_tdata, s_axis_tuser};
      passes_q   <= accept && !s_axis_tlast;
      taken_last <= is_ending && !waited_q[FoldBits];
      waited_q   <= taken_last && !waited_q[FoldBits] ? waited_q + 1'b1 : '0;
      if (rst) {passes_q, taken_last, waited_q} <= '0;
    end
  end else begin : g_direct
    assign {taken, taken_last, words, erased} = {accept, s_axis_tlast, s_axis_tdata, s_axis_tuser};
    assign is_ending = 1'b0;
  end

  always_ff @(posedge clk) begin
    s_axis_tready <= survivors_ready && !is_ending && !rst;
    step_last <= branch_last;
  end

  rm_branch_metrics #(
      .N(N),
      .SOFT_BITS(SOFT_BITS),
      .SOFT_FORMAT(SOFT_FORMAT),
      .MID_RISE(MID_RISE),
      .POSITIVE(POSITIVE),
      .METRIC_BITS(METRIC_BITS),
      .SATURATE(NORMALISATION != NormalisationModulo)
  ) u_branch_metrics (
      .clk,
      .words,
      .erased,
      .metrics(branch_metrics)
  );

  rm_delay #(
      .CYCLES(3)
  ) u_branch_flags (
      .clk,
      .rst,
      .in_valid (taken),
      .in_data  (taken_last),
      .out_valid(branch_valid),
      .out_data (branch_last)
  );

  rm_path_metrics #(
      .K(K),
      .N(N),
      .GENERATORS(GENERATORS),
      .INVERT(INVERT),
      .METRIC_BITS(METRIC_BITS),
      .NORMALISATION(NORMALISATION),
      .THRESHOLD(THRESHOLD),
      .KNOWN_START(KNOWN_START),
      .INITIAL_METRICS(INITIAL_METRICS),
      .TIE_HIGHER(TIE_HIGHER)
  ) u_path_metrics (
      .clk,
      .rst(rst || (Pauses && trace_valid && step_last)),
      .in_valid(branch_valid),
      .in_last(branch_last && !Pauses),
      .branch_metrics,
      .out_valid(trace_valid),
      .out_last(unused_last),
      .out_metrics(trace_path_metrics),
      .held_metrics,
      .out_decisions(trace_decisions),
      .out_known_zeros(known_zeros)
  );

  rm_start_state #(
      .MEMORY(Memory),
      .FOLD_BITS(FoldBits),
      .METRIC_BITS(METRIC_BITS),
      .MODULO(NORMALISATION == NormalisationModulo),
      .TIE_HIGHER(TIE_HIGHER),
      .START_STATE(START_STATE),
      .END_STATE(END_STATE)
  ) u_start_state (
      .valid(trace_valid),
      .last(step_last),
      .metrics(trace_path_metrics),
      .*
  );

  rm_survivors #(
      .REGISTER_EXCHANGE(REGISTER_EXCHANGE),
      .K(K),
      .FEEDBACK(FEEDBACK),
      .DEPTH(DEPTH),
      .BLOCK(BLOCK),
      .TAIL(Tail),
      .STATE_LATENCY(StateLatency),
      .SLACK(StepsUnderWay)
  ) u_survivors (
      .in_valid(trace_valid),
      .in_last(step_last),
      .in_decisions(trace_decisions),
      .room(survivors_ready),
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
