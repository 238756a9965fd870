// Every factor times every element equals their product as polynomials, reduced by long division.

module prove_gf_scale #(
    parameter int M = 4,
    parameter logic [M:0] POLYNOMIAL = 5'h19
) (
    input  wire [M-1:0] element,
    output wire         holds
);
  function automatic logic [M-1:0] times(logic [M-1:0] left, logic [M-1:0] right);
    logic [2*M-1:0] wide;
    wide = '0;
    for (int i = 0; i < M; i++) if (right[i]) wide = wide ^ ((2 * M)'(left) << i);
    for (int i = M - 1; i >= 0; i--) if (wide[M+i]) wide = wide ^ ((2 * M)'(POLYNOMIAL) << i);
    times = wide[M-1:0];
  endfunction

  wire [(1<<M)-1:0] agrees;

  for (genvar factor = 0; factor < 1 << M; factor++) begin : g_factor
    wire [M-1:0] product;

    rm_gf_scale #(
        .M(M),
        .POLYNOMIAL(POLYNOMIAL),
        .FACTOR(M'(factor))
    ) u_scale (
        .element,
        .product
    );

    assign agrees[factor] = product == times(element, M'(factor));
  end

  assign holds = &agrees;
endmodule
