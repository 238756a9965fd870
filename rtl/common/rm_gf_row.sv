// Inner part. Reads LANES entries of a vector over GF(2^M), in the order of a constant times their
// index: lane l of row r is the entry of element FACTOR * (r * LANES + l). That order is only
// wiring.
//
// Any row below 2^M / LANES is valid.

`default_nettype none

module rm_gf_row #(
    parameter int M = 4,  // the bits of a symbol, from 1 to 8
    // The field's polynomial, irreducible and of degree M.
    parameter logic [M:0] POLYNOMIAL = 5'h19,
    parameter logic [M-1:0] FACTOR = 1,  // the constant, any element
    parameter int LANES = 4,  // the entries in a row: a power of two, from 1 to 2^M
    parameter int WIDTH = 5,  // the width of an entry, from 1
    parameter int ROW_BITS = 2  // the width of a row's number, from 1
) (
    input wire [(WIDTH<<M)-1:0] entries,  // the vector, element 0 lowest
    input wire [ROW_BITS-1:0] row,  // which row to give
    output logic [LANES*WIDTH-1:0] lanes  // that row
);
  // verilator lint_off GENUNNAMED
  if (M < 1 || M > 8) rm_gf_row_needs_m_of_1_to_8 u_error ();

  localparam int Q = 1 << M;

  // FACTOR times each element, element 0 lowest.
  function automatic logic [Q*M-1:0] multiples(logic [M-1:0] factor);
    logic [M-1:0] power, product;
    for (int element = 0; element < Q; element++) begin
      power   = factor;
      product = '0;
      for (int i = 0; i < M; i++) begin
        if ((element >> i) % 2 == 1) product = product ^ power;
        power = (power << 1) ^ (power[M-1] ? POLYNOMIAL[M-1:0] : '0);
      end
      multiples[element*M+:M] = product;
    end
  endfunction

  localparam logic [Q*M-1:0] Multiples = multiples(FACTOR);

  function automatic logic [Q*WIDTH-1:0] reordered(logic [Q*WIDTH-1:0] given);
    for (int element = 0; element < Q; element++) begin
      reordered[element*WIDTH+:WIDTH] = given[Multiples[element*M+:M]*WIDTH+:WIDTH];
    end
  endfunction

  wire [Q*WIDTH-1:0] rows = FACTOR == 1 ? entries : reordered(entries);

  rm_pick #(
      .COUNT(Q / LANES),
      .WIDTH(LANES * WIDTH),
      .INDEX_BITS(ROW_BITS)
  ) u_row (
      .entries(rows),
      .index  (row),
      .entry  (lanes)
  );
endmodule

`default_nettype wire
