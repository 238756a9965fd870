// Inner part. The search of rm_best_state, with the same ties, on a copy of the metrics, in
// 2^FOLD_BITS turns.
//
// `best` is ready 2^FOLD_BITS + MEMORY + 4 clocks after `start`, and starts may come every
// 2^FOLD_BITS + 1 clocks. A start that comes sooner spoils both searches.

`default_nettype none

module rm_best_state_folded #(
    parameter int MEMORY = 6,  // the bits of a state, from 3
    parameter int FOLD_BITS = 5,  // the search takes 2^FOLD_BITS turns; from 2 to MEMORY - 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic MODULO = 1'b1,  // 1: metrics wrap, and compare by their difference; 0: unsigned
    parameter logic TIE_HIGHER = 1'b0  // 1: the higher state wins a tie; 0: the lower
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire start,  // copy the metrics, and begin
    input wire [(METRIC_BITS << MEMORY)-1:0] metrics,  // each state's metric, state 0 lowest
    output logic [MEMORY-1:0] best  // the best state
);
  // verilator lint_off GENUNNAMED
  if (MEMORY < 3) rm_best_state_folded_needs_memory_of_3_or_more u_error ();
  if (FOLD_BITS < 2) rm_best_state_folded_needs_fold_bits_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_best_state_folded_needs_metric_bits_of_2_or_more u_error ();

  logic [(METRIC_BITS << (MEMORY - FOLD_BITS))-1:0] group;
  logic scanned, unused;

  rm_metric_scan #(
      .FOLD_BITS (FOLD_BITS),
      .GROUP_BITS(METRIC_BITS << (MEMORY - FOLD_BITS))
  ) u_scan (
      .clk,
      .rst,
      .start,
      .metrics,
      .out_valid(scanned),
      .out_group(group)
  );

  rm_best_of_groups #(
      .MEMORY(MEMORY),
      .FOLD_BITS(FOLD_BITS),
      .METRIC_BITS(METRIC_BITS),
      .MODULO(MODULO),
      .TIE_HIGHER(TIE_HIGHER)
  ) u_search (
      .clk,
      .rst,
      .in_valid(scanned),
      .in_group(group),
      .known_zeros(MEMORY'(0)),
      .out_valid(unused),
      .best
  );
endmodule

`default_nettype wire
