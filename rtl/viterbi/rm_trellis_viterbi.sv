// A Viterbi decoder for a tabulated trellis, one step a clock. See docs/cores/trellis-viterbi.md.
//
// A table by branch is indexed [state][branch into it], with the first index highest.
//
// TIE_HIGHER settles ties, between branches and for the best state. Every word is valid, and an
// erased one costs nothing. A frame that is all tail gives no output. The tables are not checked.

`default_nettype none

module rm_trellis_viterbi #(
    parameter int Q = 2,  // the size of the field, from 2 to 256
    parameter int N = 2,  // coded symbols a step, from 1
    parameter int STATES = 2,  // the number of states, from 2
    parameter int FAN = 2,  // the branches into each state, from 2
    parameter int LABELS = 4,  // the number of different branch labels, from 2
    parameter int INPUT_BITS = 1,  // message bits a step, from 1
    // The state that each branch leaves, by [state][branch into it].
    parameter logic [STATES*FAN*$clog2(STATES)-1:0] PREVIOUS = 0,
    // Each branch's label, below LABELS, by [state][branch into it].
    parameter logic [STATES*FAN*$clog2(LABELS)-1:0] LABEL = 0,
    // Each branch's message bits, by [state][branch into it].
    parameter logic [STATES*FAN*INPUT_BITS-1:0] INPUT = 0,
    // A frame's first steps, in which only some branches may win; from 0.
    parameter int OPENING_STEPS = 0,
    parameter int CLOSING_STEPS = 0,  // the same for its last steps; from 0
    // A 1 for each branch that may win, by [steps done][state][branch].
    parameter logic [(OPENING_STEPS+1)*STATES*FAN-1:0] OPENING = '1,
    // The same, by [steps left][state][branch]; row 0 is for earlier steps.
    parameter logic [(CLOSING_STEPS+1)*STATES*FAN-1:0] CLOSING = '1,
    // A 1 for each state that can have been reached, by [steps done][state].
    parameter logic [(OPENING_STEPS+1)*STATES-1:0] LIVE = '1,
    parameter int TAIL = 0,  // the steps at a frame's end that are not output, from 0
    // 0: sum SYMBOLS plainly; from 1: a label's digits, for rm_label_transform.
    parameter int DIGITS = 0,
    // Each label's symbols, below Q, by [label][output].
    parameter logic [(DIGITS > 0 ? 1 : LABELS * N * $clog2(Q))-1:0] SYMBOLS = 0,
    // Each output's point, as 16 bits that hold its digits in base Q.
    parameter logic [N*16-1:0] POINTS = 0,
    parameter logic [N*8-1:0] SCALES = 0,  // each output's factor, an element in 8 bits
    parameter logic [Q*Q*8-1:0] ADD = 0,  // the field's table of sums, by [a][b], 8 bits each
    parameter logic [Q*Q*8-1:0] MULTIPLY = 0,  // its table of products, likewise
    // The width of a soft word, from 2 or 1 with MID_RISE; for Q > 2, of a cost.
    parameter int SOFT_BITS = 4,
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter int NORMALISATION = 0,  // 0: modulo, 1: subtract the minimum, 2: threshold
    // Subtracted once all metrics reach it, from 1; for NORMALISATION = 2.
    parameter logic [METRIC_BITS-1:0] THRESHOLD = 1 << (METRIC_BITS - 1),
    // Each state's metric at a frame's start, state 0 lowest.
    parameter logic [STATES*METRIC_BITS-1:0] INITIAL_METRICS = 0,
    parameter logic TIE_HIGHER = 1'b0,  // 1: the higher state wins a tie; 0: the lower
    parameter logic REGISTER_EXCHANGE = 1'b0,  // 1: survivors in registers; 0: traceback from RAM
    parameter int DEPTH = 8,  // the depth, at least TAIL: from 1, or from 0 with REGISTER_EXCHANGE
    parameter int BLOCK = DEPTH + DEPTH % 2,  // the steps that one traceback decides, from 1
    // Where a traceback within a frame starts: a state, or -1 for the best.
    parameter int START_STATE = -1,
    // Where a frame's last traceback starts: a state, or -1 for the best.
    parameter int END_STATE = -1,
    localparam int Words = Q > 2 ? N * Q : N  // the words in an input beat
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    // A step's soft words; for Q > 2, its costs by [output][element].
    input wire [Words*SOFT_BITS-1:0] s_axis_tdata,
    input wire [Words-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [INPUT_BITS-1:0] m_axis_tdata,  // a step's message bits
    output logic m_axis_tlast,  // it is the last of its frame
    output logic trace_valid,  // the traces show a step
    // Each state's metric after that step.
    output logic [STATES*METRIC_BITS-1:0] trace_path_metrics,
    // Each state's winning branch in that step.
    output logic [STATES*$clog2(FAN)-1:0] trace_decisions
);
  localparam int NormalisationModulo = 0;
  localparam int B = SOFT_BITS;
  localparam int Branches = STATES * FAN;
  localparam int StateBits = $clog2(STATES);
  localparam int SumBits = B + $clog2(N);
  localparam int LeftBits = CLOSING_STEPS > 0 ? $clog2(CLOSING_STEPS + 1) : 1;
  localparam int DoneBits = $clog2(OPENING_STEPS + 2);
  localparam logic StartsAtBest = START_STATE < 0;
  localparam logic EndsAtBest = END_STATE < 0;
  localparam logic FindsBest = StartsAtBest || EndsAtBest;
  localparam int StateLatency = FindsBest ? StateBits : 0;
  localparam int SumLatency = DIGITS + 2;

  // verilator lint_off GENUNNAMED
  if (Q < 2 || Q > 256) rm_trellis_viterbi_needs_q_of_2_to_256 u_error ();
  if (N < 1) rm_trellis_viterbi_needs_n_of_1_or_more u_error ();
  if (FAN < 2) rm_trellis_viterbi_needs_fan_of_2_or_more u_error ();
  if (INPUT_BITS < 1) rm_trellis_viterbi_needs_input_bits_of_1_or_more u_error ();
  if (OPENING_STEPS < 0) rm_trellis_viterbi_needs_opening_steps_of_0_or_more u_error ();
  if (CLOSING_STEPS < 0) rm_trellis_viterbi_needs_closing_steps_of_0_or_more u_error ();
  if (TAIL < 0) rm_trellis_viterbi_needs_tail_of_0_or_more u_error ();
  if (SOFT_BITS < 1) rm_trellis_viterbi_needs_soft_bits_of_1_or_more u_error ();
  if (DEPTH < 0) rm_trellis_viterbi_needs_depth_of_0_or_more u_error ();
  if (STATES < 2) rm_trellis_viterbi_needs_states_of_2_or_more u_error ();
  if (LABELS < 2) rm_trellis_viterbi_needs_labels_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_trellis_viterbi_needs_metric_bits_of_2_or_more u_error ();
  if (DEPTH < TAIL) rm_trellis_viterbi_needs_a_depth_that_covers_the_tail u_error ();
  if (DEPTH < 1 && !REGISTER_EXCHANGE) rm_trellis_viterbi_needs_a_depth_to_trace_back u_error ();
  if (BLOCK < 1) rm_trellis_viterbi_needs_block_of_1_or_more u_error ();

  logic survivors_ready, ready_q, taken, taken_last;
  logic [Words*B-1:0] words;
  logic [Words-1:0] erased;
  logic [LeftBits-1:0] taken_left;

  always_ff @(posedge clk) ready_q <= survivors_ready && !rst;

  if (CLOSING_STEPS > 0) begin : g_tail_marker
    rm_tail_marker #(
        .WIDTH(Words * (B + 1)),
        .TAIL (CLOSING_STEPS)
    ) u_tail_marker (
        .clk,
        .rst,
        .may_shift(ready_q),
        .in_valid (s_axis_tvalid),
        .in_ready (s_axis_tready),
        .in_data  ({s_axis_tuser, s_axis_tdata}),
        .in_last  (s_axis_tlast),
        .out_valid(taken),
        .out_data ({erased, words}),
        .out_left (taken_left)
    );
    assign taken_last = taken_left == 1;
  end else begin : g_direct
    assign s_axis_tready = ready_q;
    assign taken = s_axis_tvalid && ready_q;
    assign {taken_left, taken_last, erased, words} = {
      1'b0, s_axis_tlast, s_axis_tuser, s_axis_tdata
    };
  end

  logic [N*Q*B-1:0] costs_d, costs_q;
  logic [LABELS*SumBits-1:0] sums;

  for (genvar j = 0; j < Words; j++) begin : g_word
    if (Q > 2) begin : g_cost
      assign costs_d[j*B+:B] = erased[j] ? '0 : words[j*B+:B];
    end else begin : g_soft
      logic favours_one;
      logic [B-1:0] magnitude;

      rm_soft_word #(
          .SOFT_BITS(B),
          .SOFT_FORMAT(SOFT_FORMAT),
          .MID_RISE(MID_RISE),
          .POSITIVE(POSITIVE)
      ) u_word (
          .word  (words[j*B+:B]),
          .erased(erased[j]),
          .favours_one,
          .magnitude
      );

      assign costs_d[2*j*B+:2*B] = favours_one ? {B'(0), magnitude} : {magnitude, B'(0)};
    end
  end

  always_ff @(posedge clk) costs_q <= costs_d;

  if (DIGITS > 0) begin : g_transform
    rm_label_transform #(
        .Q(Q),
        .N(N),
        .DIGITS(DIGITS),
        .COST_BITS(B),
        .POINTS(POINTS),
        .SCALES(SCALES),
        .ADD(ADD),
        .MULTIPLY(MULTIPLY)
    ) u_sums (
        .clk,
        .costs(costs_q),
        .sums
    );
  end else begin : g_plain
    rm_label_sums #(
        .Q(Q),
        .N(N),
        .LABELS(LABELS),
        .COST_BITS(B),
        .SYMBOLS(SYMBOLS)
    ) u_sums (
        .clk,
        .costs(costs_q),
        .sums
    );
  end

  logic summed, summed_last, step_last;
  logic [LeftBits-1:0] left;
  logic [DoneBits-1:0] done_q;
  logic [STATES-1:0] live, live_q;
  logic [Branches-1:0] opening, closing;
  logic [StateBits-1:0] start_state;

  rm_delay #(
      .WIDTH (LeftBits + 1),
      .CYCLES(SumLatency)
  ) u_flags (
      .clk,
      .rst,
      .in_valid (taken),
      .in_data  ({taken_left, taken_last}),
      .out_valid(summed),
      .out_data ({left, summed_last})
  );

  wire [DoneBits-1:0] done_d = done_q + DoneBits'(done_q != DoneBits'(OPENING_STEPS));

  always_ff @(posedge clk) begin
    if (summed) done_q <= summed_last ? '0 : done_d;
    if (rst) done_q <= '0;
    live_q <= live;
  end

  rm_pick #(
      .COUNT(OPENING_STEPS + 1),
      .WIDTH(STATES),
      .INDEX_BITS(DoneBits)
  ) u_live (
      .entries(LIVE),
      .index  (done_d),
      .entry  (live)
  );

  rm_pick #(
      .COUNT(OPENING_STEPS + 1),
      .WIDTH(Branches),
      .INDEX_BITS(DoneBits)
  ) u_opening (
      .entries(OPENING),
      .index  (done_q),
      .entry  (opening)
  );

  rm_pick #(
      .COUNT(CLOSING_STEPS + 1),
      .WIDTH(Branches),
      .INDEX_BITS(LeftBits)
  ) u_closing (
      .entries(CLOSING),
      .index  (left),
      .entry  (closing)
  );

  rm_trellis_metrics #(
      .STATES(STATES),
      .FAN(FAN),
      .LABELS(LABELS),
      .PREVIOUS(PREVIOUS),
      .LABEL(LABEL),
      .SUM_BITS(SumBits),
      .METRIC_BITS(METRIC_BITS),
      .NORMALISATION(NORMALISATION),
      .THRESHOLD(THRESHOLD),
      .INITIAL_METRICS(INITIAL_METRICS),
      .TIE_HIGHER(TIE_HIGHER)
  ) u_metrics (
      .clk,
      .rst,
      .in_valid(summed),
      .in_last(summed_last),
      .sums,
      .allowed(opening & closing),
      .out_valid(trace_valid),
      .out_last(step_last),
      .out_metrics(trace_path_metrics),
      .out_decisions(trace_decisions)
  );

  if (FindsBest) begin : g_best_state
    logic [StateBits-1:0] best, last_q;
    logic [METRIC_BITS-1:0] unused;

    rm_knockout #(
        .COUNT(STATES),
        .METRIC_BITS(METRIC_BITS),
        .MODULO(NORMALISATION == NormalisationModulo),
        .TIE_HIGHER(TIE_HIGHER),
        .PIPELINED(1'b1)
    ) u_best_state (
        .clk,
        .metrics(trace_path_metrics),
        .allowed(live_q),
        .index  (best),
        .metric (unused)
    );

    always_ff @(posedge clk) last_q <= StateBits'({last_q, step_last});

    assign start_state = last_q[StateBits-1] ? (EndsAtBest ? best : StateBits'(END_STATE)) :
        (StartsAtBest ? best : StateBits'(START_STATE));
  end else begin : g_fixed_state
    wire unused = ^live_q;
    assign start_state = step_last ? StateBits'(END_STATE) : StateBits'(START_STATE);
  end

  logic unused_due;

  rm_survivors #(
      .REGISTER_EXCHANGE(REGISTER_EXCHANGE),
      .K(StateBits + 1),
      .TABULATED(1'b1),
      .STATES(STATES),
      .FAN(FAN),
      .INPUT_BITS(INPUT_BITS),
      .PREVIOUS(PREVIOUS),
      .INPUT(INPUT),
      .DEPTH(DEPTH),
      .BLOCK(BLOCK),
      .TAIL(TAIL),
      .STATE_LATENCY(StateLatency),
      .SLACK(SumLatency + 3)
  ) u_survivors (
      .in_valid(trace_valid),
      .in_last(step_last),
      .in_decisions(trace_decisions),
      .block_is_due(unused_due),
      .room(survivors_ready),
      .*
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(Words * SOFT_BITS + Words + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(INPUT_BITS + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
