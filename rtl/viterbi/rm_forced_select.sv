// Inner part. The select of an ACS unit. Synthesis maps it on its own, so that forcing adds no
// level of logic.
//
// Any input is valid.

`default_nettype none (* keep_hierarchy *)
module rm_forced_select #(
    parameter int WIDTH = 8  // the width of a metric, from 1
) (
    input wire [WIDTH-1:0] lower,  // the lower state's metric
    input wire [WIDTH-1:0] higher,  // the higher state's metric
    input wire higher_wins,  // the decision
    input wire force_lower,  // 1: `lower` wins, whatever the decision
    output logic [WIDTH-1:0] winner  // the chosen metric
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_forced_select_needs_width_of_1_or_more u_error ();

  assign winner = higher_wins && !force_lower ? higher : lower;
endmodule

`default_nettype wire
