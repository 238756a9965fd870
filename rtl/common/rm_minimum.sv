// Inner part. The least of COUNT unsigned values, by a tree.
//
// Any input is valid. Only the value is given, so ties do not matter.

`default_nettype none

module rm_minimum #(
    parameter int COUNT = 8,  // the number of values, from 1
    parameter int WIDTH = 8   // the width of each, from 1
) (
    input wire [COUNT*WIDTH-1:0] values,  // the values, side by side
    output logic [WIDTH-1:0] least  // their minimum
);
  // verilator lint_off GENUNNAMED
  if (COUNT < 1) rm_minimum_needs_count_of_1_or_more u_error ();
  if (WIDTH < 1) rm_minimum_needs_width_of_1_or_more u_error ();

  localparam int W = WIDTH;

  function automatic logic [W-1:0] minimum(logic [COUNT*W-1:0] leaves);
    logic [COUNT*W-1:0] tree;
    tree = leaves;
    for (int gap = 1; gap < COUNT; gap = gap * 2) begin
      for (int i = 0; i + gap < COUNT; i = i + 2 * gap) begin
        if (tree[(i+gap)*W+:W] < tree[i*W+:W]) tree[i*W+:W] = tree[(i+gap)*W+:W];
      end
    end
    minimum = tree[W-1:0];
  endfunction

  assign least = minimum(values);
endmodule

`default_nettype wire
