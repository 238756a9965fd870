// Inner part. Compare and select: chooses between the metrics of a lower and a higher state.
// Smaller is better.
//
// TIE_HIGHER settles a tie. Modulo metrics that are half their range or more apart compare wrongly.

`default_nettype none

module rm_compare #(
    parameter int METRIC_BITS = 8,  // the width of a metric, from 1
    parameter logic MODULO = 1'b1,  // 1: metrics wrap, and compare by their difference; 0: unsigned
    parameter logic TIE_HIGHER = 1'b0  // 1: the higher state wins a tie; 0: the lower
) (
    input wire [METRIC_BITS-1:0] lower,  // the lower state's metric
    input wire [METRIC_BITS-1:0] higher,  // the higher state's metric
    input wire force_lower,  // 1: `lower` wins, whatever the metrics
    output logic higher_wins,  // the decision
    output logic [METRIC_BITS-1:0] winner  // the chosen metric
);
  // verilator lint_off GENUNNAMED
  if (METRIC_BITS < 1) rm_compare_needs_metric_bits_of_1_or_more u_error ();

  wire [METRIC_BITS-1:0] preferred = TIE_HIGHER ? higher : lower;
  wire [METRIC_BITS-1:0] other = TIE_HIGHER ? lower : higher;
  wire [METRIC_BITS-1:0] difference = other - preferred;
  wire other_wins = MODULO ? difference[METRIC_BITS-1] : other < preferred;

  assign higher_wins = !force_lower && other_wins != TIE_HIGHER;
  assign winner = higher_wins ? higher : lower;
endmodule

`default_nettype wire
