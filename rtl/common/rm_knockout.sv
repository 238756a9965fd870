// Inner part. Finds the best (least) of COUNT metrics and its index, by a tree of compare-select
// units.
//
// A tie goes to the lowest index, or with TIE_HIGHER to the highest. A metric that is not allowed
// loses without a comparison. If none is allowed, the result is as for a tie of all.

`default_nettype none

module rm_knockout #(
    parameter int COUNT = 3,  // the number of metrics, from 2
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic MODULO = 1'b1,  // 1: metrics wrap, and compare by their difference; 0: unsigned
    parameter logic TIE_HIGHER = 1'b0,  // 1: the highest index wins a tie; 0: the lowest
    parameter logic PIPELINED = 1'b0  // 1: the result takes $clog2(COUNT) clocks; 0: none
) (
    input wire clk,  // clock, if PIPELINED
    input wire [COUNT*METRIC_BITS-1:0] metrics,  // the candidates, index 0 lowest
    input wire [COUNT-1:0] allowed,  // a 1 for each candidate that may win
    output logic [$clog2(COUNT)-1:0] index,  // the winner's index
    output logic [METRIC_BITS-1:0] metric  // the winner's metric
);
  // verilator lint_off GENUNNAMED
  if (COUNT < 2) rm_knockout_needs_count_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_knockout_needs_metric_bits_of_2_or_more u_error ();

  localparam int W = METRIC_BITS;
  localparam int Levels = $clog2(COUNT);
  localparam int E = 1 + Levels + W;

  // Each entry is {allowed, index, metric}. The winner of a tie comes first.
  for (genvar level = 0; level <= Levels; level++) begin : g_level
    for (genvar place = 0; place << level < COUNT; place++) begin : g_place
      logic [E-1:0] entry;

      if (level == 0) begin : g_leaf
        localparam int Index = TIE_HIGHER ? COUNT - 1 - place : place;
        assign entry = {allowed[Index], Levels'(Index), metrics[Index*W+:W]};
      end else begin : g_node
        wire  [E-1:0] left = g_level[level-1].g_place[2*place].entry;
        logic [E-1:0] winner;

        if ((2 * place + 1) << (level - 1) < COUNT) begin : g_compare
          wire [E-1:0] right = g_level[level-1].g_place[2*place+1].entry;
          logic right_is_less;
          logic [W-1:0] unused;

          rm_compare #(
              .METRIC_BITS(W),
              .MODULO(MODULO)
          ) u_compare (
              .lower(left[W-1:0]),
              .higher(right[W-1:0]),
              .force_lower(1'b0),
              .higher_wins(right_is_less),
              .winner(unused)
          );

          assign winner = right[E-1] && (!left[E-1] || right_is_less) ? right : left;
        end else begin : g_unpaired
          assign winner = left;
        end

        if (PIPELINED) begin : g_register
          always_ff @(posedge clk) entry <= winner;
        end else begin : g_wire
          assign entry = winner;
        end
      end
    end
  end

  wire unused_flags = clk ^ g_level[Levels].g_place[0].entry[E-1];

  assign {index, metric} = g_level[Levels].g_place[0].entry[E-2:0];
endmodule

`default_nettype wire
