// Inner part. The AXI4-Stream handshake as assertions, which exist only if REFMODEL_ASSERTIONS is
// defined.
//
// Outside reset, tvalid is never X or Z, nor is tready while a beat is offered. A beat that is
// offered stays, unchanged, until it is taken. Breaking a rule ends the simulation.

`default_nettype none

module rm_stream_rules #(
    parameter int WIDTH = 1  // the bits of a beat, from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire tvalid,  // a beat is offered
    input wire tready,  // it is taken in this clock
    input wire [WIDTH-1:0] beat  // all that travels with it
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_stream_rules_needs_width_of_1_or_more u_error ();

`ifdef REFMODEL_ASSERTIONS
  logic was_reset_q = 1'b0, waiting_q = 1'b0;
  logic [WIDTH-1:0] beat_q;

  always @(posedge clk) begin
    if (was_reset_q && !rst) begin
      assert (^{tvalid, tvalid && tready} !== 1'bx)
      else $fatal(1, "FAIL: %m: a handshake signal is X or Z");
      assert (!waiting_q || (tvalid && beat === beat_q))
      else $fatal(1, "FAIL: %m: a beat changed or went before it was accepted");
    end
    if (rst) was_reset_q <= 1'b1;
    waiting_q <= tvalid && !tready && !rst;
    beat_q <= beat;
  end
`endif
endmodule

`default_nettype wire
