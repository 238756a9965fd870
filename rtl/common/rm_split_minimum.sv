// Inner part. The least of COUNT unsigned values, a clock later: a register comes before the last
// comparison.
//
// Any input is valid. Only the value is given, so ties do not matter.

`default_nettype none

module rm_split_minimum #(
    parameter int COUNT = 8,  // the number of values, from 1
    parameter int WIDTH = 8   // the width of each, from 1
) (
    input wire clk,  // clock
    input wire [COUNT*WIDTH-1:0] values,  // the values, side by side
    output logic [WIDTH-1:0] least  // the minimum of those of the clock before
);
  localparam int Half = (COUNT + 1) / 2;

  logic [WIDTH-1:0] lower, upper, lower_q, upper_q;

  rm_minimum #(
      .COUNT(Half),
      .WIDTH(WIDTH)
  ) u_lower (
      .values(values[0+:Half*WIDTH]),
      .least (lower)
  );

  rm_minimum #(
      .COUNT(Half),
      .WIDTH(WIDTH)
  ) u_upper (
      .values(values[COUNT*WIDTH-1-:Half*WIDTH]),
      .least (upper)
  );

  always_ff @(posedge clk) {upper_q, lower_q} <= {upper, lower};

  assign least = upper_q < lower_q ? upper_q : lower_q;
endmodule

`default_nettype wire
