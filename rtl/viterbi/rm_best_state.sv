// Inner part. Finds the state with the best metric by a tree of compare-select units, one level a
// clock.
//
// TIE_HIGHER settles ties. Modulo metrics that are half their range or more apart compare wrongly.

`default_nettype none

module rm_best_state #(
    parameter int MEMORY = 6,  // the bits of a state, from 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic MODULO = 1'b1,  // 1: metrics wrap, and compare by their difference; 0: unsigned
    parameter logic TIE_HIGHER = 1'b0  // 1: the higher state wins a tie; 0: the lower
) (
    input wire clk,  // clock
    input wire [(METRIC_BITS << MEMORY)-1:0] metrics,  // each state's metric, state 0 lowest
    input wire [MEMORY-1:0] known_zeros,  // a 1 for each bit that is 0 in every state that may win
    output logic [MEMORY-1:0] best  // the best state, MEMORY clocks later
);
  // verilator lint_off GENUNNAMED
  if (MEMORY < 1) rm_best_state_needs_memory_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_best_state_needs_metric_bits_of_2_or_more u_error ();

  localparam int W = METRIC_BITS;
  localparam int States = 1 << MEMORY;

  // A binary tree: node i compares nodes 2i and 2i+1, and node States+s is state s.
  wire [W-1:0] metric[1:2*States-1];
  wire [MEMORY-1:0] state[1:2*States-1];

  for (genvar s = 0; s < States; s++) begin : g_leaf
    assign metric[States+s] = metrics[s*W+:W];
    assign state[States+s]  = MEMORY'(s);
  end

  for (genvar level = 0; level < MEMORY; level++) begin : g_level
    logic [MEMORY-1:0] zeros;

    if (level == 0) begin : g_first
      assign zeros = known_zeros;
    end else begin : g_later
      always_ff @(posedge clk) zeros <= g_level[level-1].zeros >> 1;
    end

    for (genvar node = States >> (level + 1); node < States >> level; node++) begin : g_node
      logic higher_wins;
      logic [W-1:0] metric_d, metric_q;
      logic [MEMORY-1:0] state_q;

      rm_compare #(
          .METRIC_BITS(W),
          .MODULO(MODULO),
          .TIE_HIGHER(TIE_HIGHER)
      ) u_compare (
          .lower(metric[2*node]),
          .higher(metric[2*node+1]),
          .force_lower(zeros[0]),
          .higher_wins,
          .winner(metric_d)
      );

      always_ff @(posedge clk) begin
        metric_q <= metric_d;
        state_q  <= higher_wins ? state[2*node+1] : state[2*node];
      end

      assign metric[node] = metric_q;
      assign state[node]  = state_q;
    end
  end

  wire unused = ^g_level[MEMORY-1].zeros;

  assign best = state[1];
endmodule

`default_nettype wire
