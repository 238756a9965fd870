// Inner part. Holds one step of a GF(2^M) trellis, and goes through its branches, UNITS a clock.
//
// A sweep gives q results in order, each the least of q sums:
//   forward:  for each next state, the forward metric plus the branch metric
//   backward: for each state, the next backward metric plus the branch metric
//   neither:  for each input, both metrics plus the parity cost
// The arrays are written an element at a time, and each unit has its own copy with one read port,
// so they can be distributed RAM. Yosys crashes on one array with a port for each unit.
//
// Only least sums are given, so ties do not matter. A `start` or a write during a sweep spoils it.

`default_nettype none

module rm_gf_map_sweep #(
    parameter int M = 4,  // the bits of a symbol, from 2 to 8
    // The field's polynomial, irreducible and of degree M.
    parameter logic [M:0] POLYNOMIAL = 5'h19,
    // {a3, a2, a1}, each an element of the field.
    parameter logic [3*M-1:0] COEFFICIENTS = {4'd11, 4'd7, 4'd13},
    parameter int UNITS = 4,  // branches a clock: a power of two, from 1 to 2^M
    // The width of an intrinsic cost (a-priori plus systematic), from 1.
    parameter int OWN_BITS = 9,
    parameter int COST_BITS = 7,  // the width of an unsigned cost, from 1
    parameter int BRANCH_BITS = 9,  // the width that a branch metric saturates to, from 2
    parameter int METRIC_BITS = 10,  // the width of a metric, from 2
    // The width of a result, from 2 more than the wider of a metric and an intrinsic cost.
    parameter int RESULT_BITS = 12
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire [M-1:0] element,  // for writing, and for the three outputs below
    input wire write_step,  // write the next three at `element`
    input wire [OWN_BITS-1:0] new_own,  // that input's intrinsic cost
    input wire [COST_BITS-1:0] new_parity,  // that parity symbol's cost
    input wire [METRIC_BITS-1:0] new_backward,  // that state's beta
    input wire write_forward,  // write the next at `element`
    input wire [METRIC_BITS-1:0] new_forward,  // that state's alpha
    output logic [OWN_BITS-1:0] own,  // the stored intrinsic cost
    output logic [METRIC_BITS-1:0] forward,  // the stored alpha
    output logic [METRIC_BITS-1:0] backward,  // the stored beta
    input wire start,  // begin a sweep
    input wire is_forward,  // find the next alphas; held until the sweep ends
    input wire is_backward,  // find the earlier betas; held likewise
    input wire is_tail,  // only branches to state 0 count; held likewise
    output logic result_valid,  // the next result is ready
    output logic [RESULT_BITS-1:0] result  // that result, not normalised
);
  // verilator lint_off GENUNNAMED
  if (M < 2 || M > 8) rm_gf_map_sweep_needs_m_of_2_to_8 u_error ();
  if (UNITS < 1 || UNITS > 1 << M) rm_gf_map_sweep_needs_units_of_1_to_q u_error ();
  if ((UNITS & (UNITS - 1)) != 0) rm_gf_map_sweep_needs_a_power_of_2_units u_error ();
  if (COST_BITS < 1) rm_gf_map_sweep_needs_cost_bits_of_1_or_more u_error ();
  if (BRANCH_BITS < 2) rm_gf_map_sweep_needs_branch_bits_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_gf_map_sweep_needs_metric_bits_of_2_or_more u_error ();

  localparam int Q = 1 << M;
  localparam int R = RESULT_BITS;

  logic [OWN_BITS-1:0] intrinsic_q[Q];
  logic [METRIC_BITS-1:0] alpha_q[Q], beta_q[Q];

  assign own = intrinsic_q[element];
  assign forward = alpha_q[element];
  assign backward = beta_q[element];

  always_ff @(posedge clk) begin
    if (write_step) begin
      intrinsic_q[element] <= new_own;
      beta_q[element] <= new_backward;
    end
    if (write_forward) alpha_q[element] <= new_forward;
  end

  logic busy_q;
  logic [M-1:0] outer_q, inner_q;
  wire [R-1:0] sum[UNITS];

  wire ends_result = inner_q == M'(Q - UNITS);

  for (genvar unit = 0; unit < UNITS; unit++) begin : g_unit
    wire [M-1:0] scaled[3];
    wire [M-1:0] inner = inner_q | M'(unit);
    wire [M-1:0] from = is_backward ? outer_q : inner;
    wire [M-1:0] to = is_backward ? inner : is_forward ? outer_q : outer_q ^ scaled[0];

    for (genvar i = 0; i < 3; i++) begin : g_coefficient
      rm_gf_scale #(
          .M(M),
          .POLYNOMIAL(POLYNOMIAL),
          .FACTOR(COEFFICIENTS[i*M+:M])
      ) u_scale (
          .element(i == 1 ? to : from),
          .product(scaled[i])
      );
    end

    logic [ OWN_BITS-1:0] input_cost_q;
    logic [COST_BITS-1:0] parity_cost_q;
    logic [METRIC_BITS-1:0] from_q, to_q;
    logic forbidden_q;
    logic [OWN_BITS-1:0] intrinsic_copy_q[Q];
    logic [COST_BITS-1:0] parity_q[Q];
    logic [METRIC_BITS-1:0] alpha_copy_q[Q], beta_copy_q[Q];

    always_ff @(posedge clk) begin
      if (write_step) begin
        intrinsic_copy_q[element] <= new_own;
        parity_q[element] <= new_parity;
        beta_copy_q[element] <= new_backward;
      end
      if (write_forward) alpha_copy_q[element] <= new_forward;
      if (busy_q) begin
        input_cost_q <= intrinsic_copy_q[to^scaled[0]];
        parity_cost_q <= parity_q[scaled[1]^scaled[2]];
        from_q <= is_backward ? '0 : alpha_copy_q[inner];
        to_q <= is_forward ? '0 : beta_copy_q[to];
        forbidden_q <= is_tail && inner != 0;
      end
    end

    wire [R-1:0] exact = R'(input_cost_q) + R'(parity_cost_q);
    wire [R-1:0] branch = exact >> BRANCH_BITS != 0 ? (R'(1) << BRANCH_BITS) - 1'b1 : exact;
    wire [R-1:0] cost = is_forward || is_backward ? branch : R'(parity_cost_q);

    assign sum[unit] = forbidden_q ? '1 : R'(from_q) + R'(to_q) + cost;
  end

  logic [UNITS*R-1:0] sums_q;
  logic [R-1:0] least;
  logic summed, summed_first, summed_last;

  rm_minimum #(
      .COUNT(UNITS),
      .WIDTH(R)
  ) u_least (
      .values(sums_q),
      .least
  );

  rm_delay #(
      .WIDTH (2),
      .CYCLES(2)
  ) u_tags (
      .clk,
      .rst,
      .in_valid (busy_q),
      .in_data  ({inner_q == 0, ends_result}),
      .out_valid(summed),
      .out_data ({summed_first, summed_last})
  );

  always_ff @(posedge clk) begin : b_sweep
    // Packed in a local, so that an event-driven simulator sees the register change once.
    logic [UNITS*R-1:0] gathered;
    // verilog_lint: waive always-ff-non-blocking
    for (int unit = 0; unit < UNITS; unit++) gathered[unit*R+:R] = sum[unit];
    sums_q <= gathered;

    if (busy_q) begin
      inner_q <= inner_q + M'(UNITS);
      outer_q <= outer_q + M'(ends_result);
    end
    busy_q <= start || (busy_q && !(ends_result && &outer_q));
    if (summed_first || least < result) result <= least;
    result_valid <= summed && summed_last;
    if (rst) begin
      busy_q <= 1'b0;
      inner_q <= '0;
      outer_q <= '0;
      result_valid <= 1'b0;
    end
  end
endmodule

`default_nettype wire
