// Inner part. Multiplies a vector over GF(P) by a constant matrix, and adds a constant vector. P is
// a prime.
//
// An input digit of P or more is taken modulo P.

`default_nettype none

module rm_linear_map #(
    parameter int P = 2,  // a prime: the number of values of a digit
    parameter int INPUTS = 2,  // the digits of the input, from 1
    parameter int OUTPUTS = 2,  // the digits of the output, from 1
    // Digit j * INPUTS + i, below P, is the factor of input i in output j.
    parameter logic [OUTPUTS*INPUTS*$clog2(P)-1:0] MATRIX = 0,
    parameter logic [OUTPUTS*$clog2(P)-1:0] OFFSET = 0  // the digits, each below P, that are added
) (
    input  wire  [ INPUTS*$clog2(P)-1:0] vector_in,  // digit 0 lowest
    output logic [OUTPUTS*$clog2(P)-1:0] vector_out  // MATRIX times it, plus OFFSET
);
  // verilator lint_off GENUNNAMED
  if (INPUTS < 1) rm_linear_map_needs_inputs_of_1_or_more u_error ();
  if (OUTPUTS < 1) rm_linear_map_needs_outputs_of_1_or_more u_error ();

  localparam int D = $clog2(P);
  localparam int SumBits = 2 * D + $clog2(INPUTS + 1);

  function automatic logic [D-1:0] dot(logic [INPUTS*D-1:0] digits, logic [INPUTS*D-1:0] factors,
                                       logic [D-1:0] offset);
    logic [SumBits-1:0] sum;
    sum = SumBits'(offset);
    for (int i = 0; i < INPUTS; i++) begin
      sum = sum + SumBits'(digits[i*D+:D]) * SumBits'(factors[i*D+:D]);
    end
    dot = D'(sum % SumBits'(P));
  endfunction

  for (genvar j = 0; j < OUTPUTS; j++) begin : g_output
    localparam logic [INPUTS*D-1:0] Factors = MATRIX[j*INPUTS*D+:INPUTS*D];

    if (P == 2) begin : g_parity
      assign vector_out[j] = OFFSET[j] ^ (^(vector_in & Factors));
    end else begin : g_sum
      assign vector_out[j*D+:D] = dot(vector_in, Factors, OFFSET[j*D+:D]);
    end
  end
endmodule

`default_nettype wire
