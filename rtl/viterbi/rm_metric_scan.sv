// Inner part. Copies all states' metrics, and gives them out in 2^FOLD_BITS groups, one a clock,
// lowest first.
//
// The first group comes 5 clocks after `start`, and starts may come every 2^FOLD_BITS + 1 clocks. A
// start that comes sooner spoils both scans.

`default_nettype none

module rm_metric_scan #(
    parameter int FOLD_BITS  = 5,  // there are 2^FOLD_BITS groups; from 2
    parameter int GROUP_BITS = 16  // the width of a group, from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire start,  // copy the metrics, and begin
    input wire [(GROUP_BITS << FOLD_BITS)-1:0] metrics,  // each state's metric, state 0 lowest
    output logic out_valid,  // a group is ready
    output logic [GROUP_BITS-1:0] out_group  // its metrics
);
  // verilator lint_off GENUNNAMED
  if (FOLD_BITS < 2) rm_metric_scan_needs_fold_bits_of_2_or_more u_error ();
  if (GROUP_BITS < 1) rm_metric_scan_needs_group_bits_of_1_or_more u_error ();

  localparam int Turns = 1 << FOLD_BITS;

  // Each turn clears one group of the copy, and the change in the XOR of all groups is that group.
  // This takes half the logic of a multiplexer, since flip-flops clear for nothing.
  logic [Turns+2:0] turn_q;
  logic [GROUP_BITS-1:0] sum_q, earlier_q;
  logic busy_q;

  for (genvar turn = 0; turn < Turns; turn++) begin : g_copy
    logic [GROUP_BITS-1:0] copy_q;

    always_ff @(posedge clk) begin
      if (turn_q[turn]) copy_q <= '0;
      else if (start) copy_q <= metrics[turn*GROUP_BITS+:GROUP_BITS];
    end
  end

  for (genvar part = 0; part < Turns / 4; part++) begin : g_part
    logic [GROUP_BITS-1:0] part_q, sum;

    always_ff @(posedge clk) begin
      part_q <= g_copy[4*part].copy_q ^ g_copy[4*part+1].copy_q ^ g_copy[4*part+2].copy_q ^
          g_copy[4*part+3].copy_q;
    end

    if (part == 0) begin : g_first
      assign sum = part_q;
    end else begin : g_later
      assign sum = part_q ^ g_part[part-1].sum;
    end
  end

  always_ff @(posedge clk) begin
    turn_q <= {turn_q[Turns+1:0], start};
    sum_q <= g_part[Turns/4-1].sum;
    earlier_q <= sum_q;
    out_group <= earlier_q ^ sum_q;
    busy_q <= turn_q[2] || (busy_q && !turn_q[Turns+2]);
    out_valid <= busy_q;
    if (rst) {out_valid, busy_q, turn_q} <= '0;
  end

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && start && turn_q[Turns-1:0] != 0) !== 1'b1)
    else $fatal(1, "FAIL: %m: a scan starts before the last has ended");
  end
`endif
endmodule

`default_nettype wire
