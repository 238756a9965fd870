// Inner part. For each kept symbol of a step, the least of alpha + parity cost + beta over its
// branches, and that plus its intrinsic cost. A signal's number goes on from rm_gf_map_recursion's.
//
// A tie between decisions goes to the lowest symbol. Every row must bring KEPT symbols, in the same
// order, with no gap.

`default_nettype none

module rm_gf_map_totals #(
    parameter int M = 4,  // the bits of a symbol, from 2 to 8
    parameter int LANES = 8,  // the branches in a row, from 1
    parameter int KEPT = 8,  // the symbols of a step, from 1
    parameter int COST_BITS = 5,  // the width of a parity cost, from 1
    parameter int INTRINSIC_BITS = 6,  // the width of an intrinsic cost, from 1
    parameter int METRIC_BITS = 5,  // the width of a metric, from 2
    parameter int TOTAL_BITS = 8  // the width of a result, which must hold the sum of all four
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire valid6,  // a row of branches arrives
    input wire [3:0] edges6,  // {last row, first row, last symbol, first symbol}
    input wire [INTRINSIC_BITS+M-1:0] entry6,  // its {intrinsic cost, symbol}
    input wire [LANES*METRIC_BITS-1:0] alpha6,  // each branch's forward metric
    input wire [LANES*COST_BITS-1:0] parity6,  // its parity cost
    input wire [LANES*METRIC_BITS-1:0] beta6,  // its backward metric
    output logic result_valid,  // the next four are a symbol's
    output logic result_last,  // it is the step's last
    output logic [M-1:0] symbol,  // the symbol
    output logic [TOTAL_BITS-1:0] extrinsic,  // its cost without the intrinsic one
    output logic [TOTAL_BITS-1:0] total,  // its cost with it
    output logic step_valid,  // the next three are a step's, a clock after its last result
    output logic [M-1:0] decision,  // the symbol of the least total
    output logic [TOTAL_BITS-1:0] least_extrinsic,  // the least of its extrinsic costs
    output logic [TOTAL_BITS-1:0] least_total  // the least of its totals
);
  // verilator lint_off GENUNNAMED
  if (M < 2 || M > 8) rm_gf_map_totals_needs_m_of_2_to_8 u_error ();
  if (KEPT < 1) rm_gf_map_totals_needs_kept_of_1_or_more u_error ();
  if (COST_BITS < 1) rm_gf_map_totals_needs_cost_bits_of_1_or_more u_error ();
  if (INTRINSIC_BITS < 1) rm_gf_map_totals_needs_intrinsic_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_gf_map_totals_needs_metric_bits_of_2_or_more u_error ();

  localparam int W = METRIC_BITS;
  localparam int HalfBits = 1 + (W > COST_BITS ? W : COST_BITS);
  localparam int PathBits = HalfBits + 1;

  function automatic logic [LANES*HalfBits-1:0] halves(logic [LANES*W-1:0] alpha,
                                                       logic [LANES*COST_BITS-1:0] parity);
    for (int lane = 0; lane < LANES; lane++) begin
      halves[lane*HalfBits+:HalfBits] = HalfBits'(alpha[lane*W+:W]) +
          HalfBits'(parity[lane*COST_BITS+:COST_BITS]);
    end
  endfunction

  function automatic logic [LANES*PathBits-1:0] paths(logic [LANES*HalfBits-1:0] half,
                                                      logic [LANES*W-1:0] beta);
    for (int lane = 0; lane < LANES; lane++) begin
      paths[lane*PathBits+:PathBits] = PathBits'(half[lane*HalfBits+:HalfBits]) +
          PathBits'(beta[lane*W+:W]);
    end
  endfunction

  logic [LANES*HalfBits-1:0] half7;
  logic [LANES*W-1:0] beta7;
  logic [LANES*PathBits-1:0] path8;
  logic [PathBits-1:0] least9, least10;
  logic valid10, last_row10, first_row10, last10, first10, valid11, last11, first11, first12;
  logic [INTRINSIC_BITS+M-1:0] entry10, entry11;
  // Each symbol's least so far. It turns once a row, with the latest symbol lowest.
  logic [KEPT*PathBits-1:0] ring_q;

  wire [PathBits-1:0] earlier10 = ring_q[KEPT*PathBits-1-:PathBits];
  wire [PathBits-1:0] best10 = first_row10 || least10 < earlier10 ? least10 : earlier10;
  wire [TOTAL_BITS-1:0] best11 = TOTAL_BITS'(ring_q[PathBits-1:0]);

  rm_split_minimum #(
      .COUNT(LANES),
      .WIDTH(PathBits)
  ) u_least (
      .clk,
      .values(path8),
      .least (least9)
  );

  rm_delay #(
      .WIDTH (4 + INTRINSIC_BITS + M),
      .CYCLES(4)
  ) u_tags (
      .clk,
      .rst,
      .in_valid (valid6),
      .in_data  ({edges6, entry6}),
      .out_valid(valid10),
      .out_data ({last_row10, first_row10, last10, first10, entry10})
  );

  always_ff @(posedge clk) begin
    {half7, beta7} <= {halves(alpha6, parity6), beta6};
    path8 <= paths(half7, beta7);
    least10 <= least9;
    ring_q <= (KEPT * PathBits)'({ring_q, best10});
    {valid11, last11, first11, entry11} <= {valid10 && last_row10, last10, first10, entry10};

    {result_valid, result_last, first12, symbol} <= {valid11, last11, first11, entry11[M-1:0]};
    extrinsic <= best11;
    total <= best11 + TOTAL_BITS'(entry11[M+:INTRINSIC_BITS]);

    step_valid <= result_valid && result_last;
    if (first12 || extrinsic < least_extrinsic) least_extrinsic <= extrinsic;
    if (first12 || {total, symbol} < {least_total, decision}) begin
      {least_total, decision} <= {total, symbol};
    end
    if (rst) {valid11, result_valid, step_valid} <= '0;
  end
endmodule

`default_nettype wire
