// Inner part. Scales a magnitude by SCALE/16, rounds halves up, and saturates it.
//
// Any input is valid.

`default_nettype none

module rm_soft_output #(
    parameter int EXACT_BITS = 10,  // the width of the input, from 1
    parameter int OUTPUT_BITS = 8,  // the width of the result, from 1
    parameter int SCALE = 16  // the factor in sixteenths, from 1 to 16
) (
    input wire [EXACT_BITS-1:0] exact,  // an unsigned magnitude
    output logic [OUTPUT_BITS-1:0] magnitude  // the result
);
  // verilator lint_off GENUNNAMED
  if (EXACT_BITS < 1) rm_soft_output_needs_exact_bits_of_1_or_more u_error ();
  if (OUTPUT_BITS < 1) rm_soft_output_needs_output_bits_of_1_or_more u_error ();
  if (SCALE < 1 || SCALE > 16) rm_soft_output_needs_a_scale_of_1_to_16 u_error ();

  localparam int Wide = EXACT_BITS + OUTPUT_BITS + 4;

  wire [Wide-1:0] scaled = (Wide'(exact) * Wide'(SCALE) + Wide'(8)) >> 4;

  assign magnitude = scaled >> OUTPUT_BITS != 0 ? '1 : scaled[OUTPUT_BITS-1:0];
endmodule

`default_nettype wire
