// Inner part. A ring of received steps, and the branch costs of the one addressed 2 clocks ago, or
// 4 if PIPELINED.
//
// A step is N + 1 soft values, the a-priori one last, each as {favours one, magnitude}.
//
// Any value is valid. Reading a step in the clock in which it is written gives undefined costs.

`default_nettype none

module rm_map_branches #(
    parameter int K = 4,  // the constraint length, from 2
    parameter int N = 2,  // coded bits a step, from 1
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {4'o15, 4'o13},
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 4'o13,
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    parameter int SYSTEMATIC = 0,  // the first output that repeats the input, or -1
    parameter int VALUE_BITS = 8,  // the width of a magnitude, from 1
    parameter int SUM_BITS = 10,  // the width of an exact sum, from VALUE_BITS + $clog2(N + 1)
    parameter int BRANCH_BITS = 8,  // the width that a branch metric saturates to, from 2
    parameter int ADDRESS_BITS = 8,  // the ring holds 2^ADDRESS_BITS steps; from 2
    parameter logic PIPELINED = 1'b0  // 1: registers follow the RAM and the first sums
) (
    input wire clk,  // clock
    input wire write,  // store a step
    input wire [ADDRESS_BITS-1:0] write_address,  // where to store it
    input wire [(N+1)*(VALUE_BITS+1)-1:0] write_step,  // its values, output 0 lowest
    input wire [ADDRESS_BITS-1:0] read_address,  // the step whose costs are wanted
    output logic [2*SUM_BITS-1:0] own,  // the intrinsic costs, by input: a-priori plus systematic
    output logic [(SUM_BITS << K)-1:0] parity,  // by window: the other outputs
    output logic [(BRANCH_BITS << K)-1:0] branch  // gamma, by window: both, saturated
);
  // verilator lint_off GENUNNAMED
  if (K < 2) rm_map_branches_needs_k_of_2_or_more u_error ();
  if (N < 1) rm_map_branches_needs_n_of_1_or_more u_error ();
  if (VALUE_BITS < 1) rm_map_branches_needs_value_bits_of_1_or_more u_error ();
  if (BRANCH_BITS < 2) rm_map_branches_needs_branch_bits_of_2_or_more u_error ();
  if (ADDRESS_BITS < 2) rm_map_branches_needs_address_bits_of_2_or_more u_error ();

  localparam int Width = VALUE_BITS + 1;
  localparam int S = SUM_BITS;

  logic [(N+1)*Width-1:0] stored, step;
  wire [S-1:0] cost[2*(N+1)];  // value j against bit b is 2j + b
  wire [S-1:0] intrinsic_d[2];

  rm_ram #(
      .ADDRESS_BITS(ADDRESS_BITS),
      .LANE_BITS((N + 1) * Width)
  ) u_steps (
      .clk,
      .write,
      .write_address,
      .write_data(write_step),
      .read(1'b1),
      .read_address,
      .read_data(stored)
  );

  rm_register #(
      .WIDTH  ((N + 1) * Width),
      .PRESENT(PIPELINED)
  ) u_step (
      .clk,
      .d(stored),
      .q(step)
  );

  for (genvar i = 0; i < 2 * (N + 1); i++) begin : g_cost
    wire disagrees = step[i/2*Width+VALUE_BITS] != 1'(i);
    assign cost[i] = disagrees ? S'(step[i/2*Width+:VALUE_BITS]) : '0;
  end

  for (genvar u = 0; u < 2; u++) begin : g_input
    if (SYSTEMATIC < 0) begin : g_prior_only
      assign intrinsic_d[u] = cost[2*N+u];
    end else begin : g_systematic
      assign intrinsic_d[u] = cost[2*N+u] + cost[2*SYSTEMATIC+u];
    end
  end

  wire [S-1:0] parity_d[1<<K];

  for (genvar window = 0; window < 1 << K; window++) begin : g_window
    for (genvar j = 0; j <= N; j++) begin : g_output
      logic [S-1:0] partial_sum;

      if (j == 0) begin : g_first
        assign partial_sum = '0;
      end else begin : g_later
        localparam int Sent = 32'(INVERT[j-1] ^ (^(K'(window) & GENERATORS[(j-1)*K+:K])));
        assign partial_sum = g_output[j-1].partial_sum +
            (j - 1 == SYSTEMATIC ? '0 : cost[2*(j-1)+Sent]);
      end
    end

    assign parity_d[window] = g_output[N].partial_sum;
  end

  logic [(S << K)-1:0] parities_d, parities;
  logic [2*S-1:0] intrinsic;

  // Packed in a local, so that an event-driven simulator sees the vector change once.
  always_comb begin
    logic [(S << K)-1:0] gathered;
    for (int window = 0; window < 1 << K; window++) gathered[window*S+:S] = parity_d[window];
    parities_d = gathered;
  end

  rm_register #(
      .WIDTH  ((S << K) + 2 * S),
      .PRESENT(PIPELINED)
  ) u_sums (
      .clk,
      .d({parities_d, intrinsic_d[1], intrinsic_d[0]}),
      .q({parities, intrinsic})
  );

  function automatic logic [(BRANCH_BITS << K)-1:0] gammas(logic [2*S-1:0] by_input,
                                                           logic [(S << K)-1:0] others);
    logic [S-1:0] total;
    for (int window = 0; window < 1 << K; window++) begin
      total = by_input[32'(^(K'(window)&FEEDBACK))*S+:S] + others[window*S+:S];
      gammas[window*BRANCH_BITS+:BRANCH_BITS] = total >> BRANCH_BITS != 0 ? '1 :
          BRANCH_BITS'(total);
    end
  endfunction

  always_ff @(posedge clk) begin
    own <= intrinsic;
    parity <= parities;
    branch <= gammas(intrinsic, parities);
  end
endmodule

`default_nettype wire
