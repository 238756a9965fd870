// Inner part. Add-compare-select for every state of a tabulated trellis, one step a clock.
//
// A tie goes to a state's first branch, or with TIE_HIGHER to its last. If none of them is allowed,
// that same branch wins. Modulo metrics half their range or more apart compare wrongly, and the
// others saturate.

`default_nettype none

module rm_trellis_metrics #(
    parameter int STATES = 2,  // the number of states, from 2
    parameter int FAN = 2,  // the branches into each state, from 2
    parameter int LABELS = 4,  // the number of different branch labels, from 2
    // The state that each branch leaves, by [state][branch into it].
    parameter logic [STATES*FAN*$clog2(STATES)-1:0] PREVIOUS = 0,
    // Each branch's label, below LABELS, by [state][branch into it].
    parameter logic [STATES*FAN*$clog2(LABELS)-1:0] LABEL = 0,
    parameter int SUM_BITS = 5,  // the width of a branch metric, from 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter int NORMALISATION = 0,  // 0: modulo, 1: subtract the minimum, 2: threshold
    // Subtracted once all metrics reach it, from 1; for NORMALISATION = 2.
    parameter logic [METRIC_BITS-1:0] THRESHOLD = 1 << (METRIC_BITS - 1),
    // Each state's metric at a frame's start, state 0 lowest.
    parameter logic [STATES*METRIC_BITS-1:0] INITIAL_METRICS = 0,
    parameter logic TIE_HIGHER = 1'b0  // 1: the higher state wins a tie; 0: the lower
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire in_valid,  // a step arrives
    input wire in_last,  // it is the last of its frame
    input wire [LABELS*SUM_BITS-1:0] sums,  // the branch metrics, label 0 lowest
    input wire [STATES*FAN-1:0] allowed,  // a 1 for each branch that may win
    output logic out_valid,  // a step's results are ready
    output logic out_last,  // that step is the last of its frame
    // Each state's metric after it, state 0 lowest.
    output logic [STATES*METRIC_BITS-1:0] out_metrics,
    output logic [STATES*$clog2(FAN)-1:0] out_decisions  // each state's winning branch
);
  // verilator lint_off GENUNNAMED
  if (STATES < 2) rm_trellis_metrics_needs_states_of_2_or_more u_error ();
  if (FAN < 2) rm_trellis_metrics_needs_fan_of_2_or_more u_error ();
  if (LABELS < 2) rm_trellis_metrics_needs_labels_of_2_or_more u_error ();
  if (SUM_BITS < 1) rm_trellis_metrics_needs_sum_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_trellis_metrics_needs_metric_bits_of_2_or_more u_error ();

  localparam int W = METRIC_BITS;
  localparam int D = $clog2(FAN);
  localparam int StateBits = $clog2(STATES);
  localparam int LabelBits = $clog2(LABELS);
  localparam int Wide = W + SUM_BITS;
  localparam int NormalisationModulo = 0;
  localparam int NormalisationThreshold = 2;
  localparam logic Modulo = NORMALISATION == NormalisationModulo;

  logic [STATES*W-1:0] metrics_q, metrics_d, winners;
  logic [STATES*D-1:0] decisions;
  wire [W-1:0] winner[STATES];
  wire [D-1:0] decision[STATES];

  for (genvar s = 0; s < STATES; s++) begin : g_state
    logic [FAN*W-1:0] candidates;

    for (genvar d = 0; d < FAN; d++) begin : g_branch
      localparam int Previous = 32'(PREVIOUS[(s*FAN+d)*StateBits+:StateBits]);
      localparam int Label = 32'(LABEL[(s*FAN+d)*LabelBits+:LabelBits]);

      wire [Wide-1:0] sum = Wide'(metrics_q[Previous*W+:W]) + Wide'(sums[Label*SUM_BITS+:SUM_BITS]);
      assign candidates[d*W+:W] = !Modulo && sum[Wide-1:W] != 0 ? '1 : sum[W-1:0];
    end

    rm_knockout #(
        .COUNT(FAN),
        .METRIC_BITS(W),
        .MODULO(Modulo),
        .TIE_HIGHER(TIE_HIGHER)
    ) u_compare_select (
        .clk,
        .metrics(candidates),
        .allowed(allowed[s*FAN+:FAN]),
        .index  (decision[s]),
        .metric (winner[s])
    );
  end

  always_comb begin
    logic [STATES*W-1:0] all_winners;
    logic [STATES*D-1:0] all_decisions;
    for (int s = 0; s < STATES; s++) begin
      all_winners[s*W+:W]   = winner[s];
      all_decisions[s*D+:D] = decision[s];
    end
    {winners, decisions} = {all_winners, all_decisions};
  end

  if (Modulo) begin : g_modulo
    assign metrics_d = winners;
  end else begin : g_normalise
    rm_normalise #(
        .STATES(STATES),
        .METRIC_BITS(W),
        .THRESHOLD(NORMALISATION == NormalisationThreshold ? THRESHOLD : W'(0))
    ) u_normalise (
        .raw(winners),
        .normalised(metrics_d)
    );
  end

  always_ff @(posedge clk) begin
    if (rst || (in_valid && in_last)) metrics_q <= INITIAL_METRICS;
    else if (in_valid) metrics_q <= metrics_d;
    out_valid <= in_valid && !rst;
    out_last <= in_last;
    out_metrics <= metrics_d;
    out_decisions <= decisions;
  end
endmodule

`default_nettype wire
