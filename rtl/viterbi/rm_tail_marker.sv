// Inner part. Holds TAIL beats back, so that the last ones of a frame are known as such when they
// leave.
//
// Any input is valid. Every beat of a frame of TAIL beats or fewer is marked as tail.

`default_nettype none

module rm_tail_marker #(
    parameter int WIDTH = 1,  // the width of a beat, from 1
    parameter int TAIL  = 2   // the beats to mark, from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire may_shift,  // the next stage can take a beat
    input wire in_valid,  // a beat is offered
    output logic in_ready,  // it is taken in this clock
    input wire [WIDTH-1:0] in_data,  // its data
    input wire in_last,  // it is the last of its frame
    output logic out_valid,  // a beat leaves, and must be taken
    output logic [WIDTH-1:0] out_data,  // its data
    output logic [$clog2(TAIL + 1)-1:0] out_left  // from TAIL down to 1 in the tail, else 0
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_tail_marker_needs_width_of_1_or_more u_error ();
  if (TAIL < 1) rm_tail_marker_needs_tail_of_1_or_more u_error ();

  logic [TAIL*WIDTH-1:0] held_q;
  logic [TAIL-1:0] filled_q;

  wire flushing = out_left != 0;
  wire shift = may_shift && (flushing || in_valid);

  assign in_ready  = may_shift && !flushing;
  assign out_valid = shift && filled_q[TAIL-1];
  assign out_data  = held_q[(TAIL-1)*WIDTH+:WIDTH];

  always_ff @(posedge clk) begin
    if (shift) begin
      held_q   <= (TAIL * WIDTH)'({held_q, in_data});
      filled_q <= TAIL'({filled_q, !flushing});
      out_left <= flushing ? out_left - 1'b1 : in_last ? $clog2(TAIL + 1)'(TAIL) : '0;
    end
    if (rst) {filled_q, out_left} <= '0;
  end
endmodule

`default_nettype wire
