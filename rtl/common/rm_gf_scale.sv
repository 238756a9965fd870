// Inner part. Multiplies an element of GF(2^M) by a constant.
//
// Any input is valid. Bit i of an element is its coefficient of x^i.

`default_nettype none

module rm_gf_scale #(
    parameter int M = 4,  // the bits of a symbol, from 1 to 8
    // The field's polynomial, irreducible and of degree M.
    parameter logic [M:0] POLYNOMIAL = 5'h19,
    parameter logic [M-1:0] FACTOR = 1  // the constant, any element
) (
    input  wire  [M-1:0] element,  // the element to multiply
    output logic [M-1:0] product   // FACTOR times it
);
  // verilator lint_off GENUNNAMED
  if (M < 1 || M > 8) rm_gf_scale_needs_m_of_1_to_8 u_error ();

  // Bit i of the result tells whether FACTOR * x^i has the bit that `place` marks.
  function automatic logic [M-1:0] taps(logic [M-1:0] place);
    logic [M-1:0] power;
    power = FACTOR;
    taps  = '0;
    for (int i = 0; i < M; i++) begin
      if ((power & place) != 0) taps = taps | M'(1 << i);
      power = (power << 1) ^ (power[M-1] ? POLYNOMIAL[M-1:0] : '0);
    end
  endfunction

  for (genvar j = 0; j < M; j++) begin : g_bit
    localparam logic [M-1:0] Taps = taps(M'(1 << j));
    assign product[j] = ^(element & Taps);
  end
endmodule

`default_nettype wire
