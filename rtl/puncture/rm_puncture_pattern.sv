// Inner part. Steps through a puncturing pattern, and starts it again with each frame.
//
// Any input is valid: a frame may end at any step of the pattern.

`default_nettype none

module rm_puncture_pattern #(
    parameter int N = 2,  // coded symbols a step, from 1
    parameter int PERIOD = 1,  // the steps in the puncturing pattern, from 1
    // Bit t*N+j is 1 if output j of step t is sent; not all 0.
    parameter logic [PERIOD*N-1:0] PATTERN = 2'b11
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire step,  // move on to the next step
    input wire last,  // with `step`: go back to the first instead
    output logic [N-1:0] sent  // a 1 for each output of this step that is sent
);
  // verilator lint_off GENUNNAMED
  if (N < 1) rm_puncture_pattern_needs_n_of_1_or_more u_error ();
  if (PERIOD < 1) rm_puncture_pattern_needs_period_of_1_or_more u_error ();

  localparam int PhaseBits = $clog2(PERIOD + 1);

  logic [PhaseBits-1:0] phase_q;
  wire restart = rst || last || phase_q == PhaseBits'(PERIOD - 1);
  wire [PhaseBits-1:0] phase_d = restart ? '0 : phase_q + 1'b1;
  wire [N-1:0] sent_d;

  rm_pick #(
      .COUNT(PERIOD),
      .WIDTH(N),
      .INDEX_BITS(PhaseBits)
  ) u_sent (
      .entries(PATTERN),
      .index  (phase_d),
      .entry  (sent_d)
  );

  always_ff @(posedge clk) begin
    if (rst || step) begin
      phase_q <= phase_d;
      sent <= sent_d;
    end
  end
endmodule

`default_nettype wire
