// Inner part. A pipeline register that a parameter can turn into a wire.

`default_nettype none

module rm_register #(
    parameter int   WIDTH   = 1,    // bits, from 1
    parameter logic PRESENT = 1'b1  // 0: a wire
) (
    input  wire              clk,  // rising edge
    input  wire  [WIDTH-1:0] d,    // taken in every clock
    output logic [WIDTH-1:0] q     // one clock later, if PRESENT
);
  if (PRESENT) begin : g_register
    always_ff @(posedge clk) q <= d;
  end else begin : g_wire
    wire unused = clk;
    assign q = d;
  end
endmodule

`default_nettype wire
