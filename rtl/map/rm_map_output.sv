// Inner part. A step's decision and soft outputs, 3 clocks after its metrics and costs, or K + 5 if
// PIPELINED.
//
// The sums are exact. Modulo metrics enter them as signed differences from state 0's, whether or
// not they have overflowed. An a-posteriori value of 0 decides for 0, and scaling rounds halves
// away from zero. Branches are named by their windows, as in rm_map_step.

`default_nettype none

module rm_map_output #(
    parameter int K = 4,  // the constraint length, from 2
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 4'o13,
    parameter int SUM_BITS = 10,  // the width of an intrinsic or parity cost, from 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic MODULO = 1'b0,  // 1: metrics wrap, and compare by their difference; 0: unsigned
    parameter int OUTPUT_BITS = 8,  // the width that a soft output saturates to, from 2
    parameter int EXTRINSIC_SCALE = 16,  // the extrinsic's factor in sixteenths, from 1 to 16
    parameter logic PIPELINED = 1'b0,  // 1: a register follows every addition and comparison
    parameter logic SIGNED_COSTS = 1'b0  // 1: `own` and `parity` are in two's complement
) (
    input wire clk,  // clock
    input wire [(METRIC_BITS << (K - 1))-1:0] forward,  // the alphas before the step
    input wire [(METRIC_BITS << (K - 1))-1:0] backward,  // the betas after it
    input wire [2*SUM_BITS-1:0] own,  // the intrinsic costs, by input
    input wire [(SUM_BITS << K)-1:0] parity,  // the parity costs, by window
    output logic hard,  // the decision
    output logic [2*OUTPUT_BITS-1:0] soft_outputs  // {extrinsic, posterior}, positive for a 0
);
  localparam int States = 1 << (K - 1);
  localparam int W = METRIC_BITS;
  localparam int R = MODULO ? W : W + 1;  // a metric, as a signed number
  localparam int C = SIGNED_COSTS ? SUM_BITS : SUM_BITS + 1;  // a cost, likewise
  localparam int T = 2 + (R > C ? R : C);  // a path's cost, likewise
  localparam int Wide = T + 5 > OUTPUT_BITS + 4 ? T + 5 : OUTPUT_BITS + 4;

  // verilator lint_off GENUNNAMED
  if (K < 2) rm_map_output_needs_k_of_2_or_more u_error ();
  if (SUM_BITS < 1) rm_map_output_needs_sum_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_map_output_needs_metric_bits_of_2_or_more u_error ();
  if (OUTPUT_BITS < 2) rm_map_output_needs_output_bits_of_2_or_more u_error ();
  if (EXTRINSIC_SCALE < 1) rm_map_output_needs_a_scale_of_1_to_16 u_error ();
  if (EXTRINSIC_SCALE > 16) rm_map_output_needs_a_scale_of_1_to_16 u_error ();

  function automatic logic [T-1:0] widened(logic [SUM_BITS-1:0] cost);
    widened = {{(T - SUM_BITS) {SIGNED_COSTS && cost[SUM_BITS-1]}}, cost};
  endfunction

  function automatic logic [States*R-1:0] relative(logic [States*W-1:0] metrics);
    for (int s = 0; s < States; s++) begin
      relative[s*R+:R] = MODULO && s == 0 ? '0 :
          R'(metrics[s*W+:W]) - (MODULO ? R'(metrics[W-1:0]) : '0);
    end
  endfunction

  // By window: the alpha that it leaves, plus its cost.
  function automatic logic [2*States*T-1:0] departures(logic [States*R-1:0] alphas,
                                                       logic [2*States*SUM_BITS-1:0] costs);
    for (int window = 0; window < 2 * States; window++) begin
      departures[window*T+:T] = T'($signed(alphas[window%States*R+:R])) +
          widened(costs[window*SUM_BITS+:SUM_BITS]);
    end
  endfunction

  // By input and then by state: the cost of the best path through that branch.
  function automatic logic [2*States*T-1:0] paths(logic [2*States*T-1:0] departed,
                                                  logic [States*R-1:0] betas);
    for (int window = 0; window < 2 * States; window++) begin
      paths[(32'(^(K'(window)&FEEDBACK))*States+window%States)*T+:T] = departed[window*T+:T] +
          T'($signed(betas[window/2*R+:R]));
    end
  endfunction

  // Sixteen times the scaled value, with the half that rounds it. Shifts spare a multiplier.
  function automatic logic [Wide-1:0] sixteenths(logic [T:0] value);
    sixteenths = value[T] ? Wide'(7) : Wide'(8);
    for (int b = 0; b < 5; b++) begin
      if (EXTRINSIC_SCALE[b]) sixteenths = sixteenths + (Wide'($signed(value)) << b);
    end
  endfunction

  function automatic logic [OUTPUT_BITS-1:0] saturated(logic [Wide-5:0] value);
    logic [OUTPUT_BITS-1:0] peak;
    peak = {1'b0, {(OUTPUT_BITS - 1) {1'b1}}};
    if (!value[Wide-5]) saturated = value[Wide-5:OUTPUT_BITS-1] == 0 ? OUTPUT_BITS'(value) : peak;
    else if (!(&value[Wide-5:OUTPUT_BITS-1]) || value[OUTPUT_BITS-2:0] == 0) saturated = -peak;
    else saturated = OUTPUT_BITS'(value);
  endfunction

  logic [States*R-1:0] alpha, beta, later_beta;
  logic [2*States*SUM_BITS-1:0] later_parity;
  logic [2*States*T-1:0] departed;

  rm_register #(
      .WIDTH  (2 * States * (R + SUM_BITS)),
      .PRESENT(PIPELINED)
  ) u_relative (
      .clk,
      .d({relative(forward), relative(backward), parity}),
      .q({alpha, beta, later_parity})
  );

  rm_register #(
      .WIDTH  (States * (2 * T + R)),
      .PRESENT(PIPELINED)
  ) u_departures (
      .clk,
      .d({departures(alpha, later_parity), beta}),
      .q({departed, later_beta})
  );

  // Each level of the two trees keeps the lesser of each pair.
  for (genvar level = 0; level < K; level++) begin : g_level
    localparam int Count = 2 * States >> level;
    logic [Count*T-1:0] costs;

    if (level == 0) begin : g_leaves
      always_ff @(posedge clk) costs <= paths(departed, later_beta);
    end else begin : g_pairs
      function automatic logic [Count*T-1:0] lesser(logic [2*Count*T-1:0] pairs);
        logic [T:0] gap;
        for (int i = 0; i < Count; i++) begin
          gap = (T + 1)'($signed(pairs[(2*i+1)*T+:T])) - (T + 1)'($signed(pairs[2*i*T+:T]));
          lesser[i*T+:T] = gap[T] ? pairs[(2*i+1)*T+:T] : pairs[2*i*T+:T];
        end
      endfunction

      rm_register #(
          .WIDTH  (Count * T),
          .PRESENT(PIPELINED)
      ) u_lesser (
          .clk,
          .d(lesser(g_level[level-1].costs)),
          .q(costs)
      );
    end
  end

  logic [T:0] difference_q;
  logic [SUM_BITS:0] intrinsic;
  logic [Wide-1:0] scaled;
  logic [Wide-5:0] posterior;
  logic unused_valid;

  wire [T-1:0] zero = g_level[K-1].costs[0+:T];
  wire [T-1:0] one = g_level[K-1].costs[T+:T];
  wire unused_fraction = ^scaled[3:0];

  rm_delay #(
      .WIDTH (SUM_BITS + 1),
      .CYCLES(PIPELINED ? K + 3 : 2)
  ) u_intrinsic (
      .clk,
      .rst(1'b0),
      .in_valid(1'b0),
      .in_data((SUM_BITS + 1)'(widened(own[SUM_BITS+:SUM_BITS]) - widened(own[0+:SUM_BITS]))),
      .out_valid(unused_valid),
      .out_data(intrinsic)
  );

  rm_register #(
      .WIDTH  (2 * Wide - 4),
      .PRESENT(PIPELINED)
  ) u_exact (
      .clk,
      .d({
        sixteenths(difference_q),
        (Wide - 4)'($signed(difference_q)) + (Wide - 4)'($signed(intrinsic))
      }),
      .q({scaled, posterior})
  );

  logic [2*OUTPUT_BITS-1:0] soft_outputs_d;

  // Scaling a signed value takes a clock of its own. Without one, magnitudes are scaled.
  if (PIPELINED) begin : g_signed
    assign soft_outputs_d = {saturated(scaled[Wide-1:4]), saturated(posterior)};
  end else begin : g_magnitudes
    wire unused = ^scaled;

    for (genvar i = 0; i < 2; i++) begin : g_output
      wire [T:0] exact = i == 0 ? posterior[T:0] : difference_q;
      logic [OUTPUT_BITS-2:0] magnitude;

      rm_soft_output #(
          .EXACT_BITS(T + 1),
          .OUTPUT_BITS(OUTPUT_BITS - 1),
          .SCALE(i == 0 ? 16 : EXTRINSIC_SCALE)
      ) u_soft_output (
          .exact(exact[T] ? -exact : exact),
          .magnitude
      );

      assign soft_outputs_d[i*OUTPUT_BITS+:OUTPUT_BITS] = exact[T] ?
          -{1'b0, magnitude} : {1'b0, magnitude};
    end
  end

  always_ff @(posedge clk) begin
    difference_q <= (T + 1)'($signed(one)) - (T + 1)'($signed(zero));
    hard <= posterior[Wide-5];
    soft_outputs <= soft_outputs_d;
  end
endmodule

`default_nettype wire
