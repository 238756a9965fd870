// Inner part. One engine of a turbo decoder: a windowed Max-Log-MAP SISO with modulo metrics, a
// step a clock.
//
// The forward recursion runs through the engine's segment, and stacks each step with its alphas.
// The backward recursion unstacks one window while the next is stacked, so each window's outputs
// leave in reverse order. It starts from the betas that the following window ended with in the last
// iteration. rm_turbo_schedule drives every control input, and states their timing. Ties are as in
// rm_map_step and rm_map_output.

`default_nettype none

module rm_turbo_siso #(
    parameter int K = 4,  // constraint length
    parameter int PARITIES = 1,  // outputs of a constituent, besides the systematic one
    parameter logic [PARITIES*K-1:0] GENERATORS = 4'o15,  // of the parities, the first lowest
    parameter logic [K-1:0] FEEDBACK = 4'o13,  // also the systematic output's generator
    parameter logic TERMINATED = 1'b1,  // a tail follows the block
    parameter int VALUE_BITS = 6,  // of a signed soft value
    parameter int PRIOR_BITS = 7,  // of an a-priori or extrinsic value
    parameter int METRIC_BITS = 10,  // of an alpha or a beta
    parameter int EXTRINSIC_SCALE = 12,  // in sixteenths
    parameter int STACK_BITS = 7,  // of an address in the stack of two windows
    parameter int BOUNDARY_BITS = 8,  // of an address in the RAM of windows' betas
    parameter int TAG_BITS = 1,  // that travel beside a step
    parameter logic IS_FIRST = 1'b1,  // its segment begins the block
    parameter logic IS_LAST = 1'b1  // its segment ends the block
) (
    input wire clk,  // rising edge
    input wire rst,  // synchronous; it empties the output pipeline
    input wire is_cold,  // the first iteration: there are no earlier metrics
    input wire [VALUE_BITS-1:0] systematic,  // a step's soft value, two clocks before its `push`
    input wire [PARITIES*VALUE_BITS-1:0] parities,  // likewise
    input wire [PRIOR_BITS-1:0] prior,  // likewise
    input wire [TAG_BITS-1:0] in_tag,  // likewise
    input wire alpha_load,  // begin a half-iteration
    input wire alpha_step,  // advance the forward recursion
    input wire push,  // stack the step
    input wire [STACK_BITS-1:0] push_address,  // where
    input wire [STACK_BITS-1:0] pop_address,  // three clocks before the backward step
    input wire [BOUNDARY_BITS-1:0] recall_address,  // two clocks before `beta_load`
    input wire recall_tail,  // one clock before `beta_load`: the tail is next
    input wire recall_end,  // likewise: the segment's last window is next
    input wire beta_load,  // the clock before a window's first backward step
    input wire beta_in_tail,  // the backward step takes tail branches alone
    input wire beta_emit,  // the backward step has an output
    input wire store,  // keep the betas that a window ended with
    input wire [BOUNDARY_BITS-1:0] store_address,  // where
    input wire store_tail,  // keep the betas that the tail ended with
    input wire [(METRIC_BITS << (K - 1))-1:0] previous_alpha,  // the previous engine's `alpha`
    input wire [(METRIC_BITS << (K - 1))-1:0] next_recalled,  // the next engine's `recalled`
    output logic [(METRIC_BITS << (K - 1))-1:0] alpha,  // the forward metrics
    output logic [(METRIC_BITS << (K - 1))-1:0] recalled,  // one clock after `recall_address`
    output logic out_valid,  // K + 5 clocks after `beta_emit`
    output logic [TAG_BITS-1:0] out_tag,  // that step's `in_tag`
    output logic decision,  // the likelier input
    output logic [PRIOR_BITS-1:0] extrinsic  // scaled and saturated; positive for a 0
);
  localparam int Metrics = METRIC_BITS << (K - 1);
  localparam int IntrinsicBits = 1 + (VALUE_BITS > PRIOR_BITS ? VALUE_BITS : PRIOR_BITS);
  localparam int ParityBits = VALUE_BITS + $clog2(PARITIES);
  localparam int SumBits = IntrinsicBits > ParityBits ? IntrinsicBits : ParityBits;
  localparam int StepBits = TAG_BITS + PARITIES * VALUE_BITS + SumBits;
  localparam logic [METRIC_BITS-1:0] Unreachable = 1 << (METRIC_BITS - 2);
  localparam logic [Metrics-1:0] InStateZero = {
    {((1 << (K - 1)) - 1) {Unreachable}}, METRIC_BITS'(0)
  };

  // A step is {tag, parities, intrinsic}. Recursion 0 runs forward, and recursion 1 backward.
  logic [StepBits-1:0] arrived_q, pushed_q, popped_q, emitted_q;
  logic [Metrics-1:0] beta_q, popped_alpha_q, emitted_alpha_q;
  logic [Metrics-1:0] handed_alpha_q, start_beta_q, end_beta_q;
  logic [Metrics+StepBits-1:0] popped;

  for (genvar i = 0; i < 2; i++) begin : g_recursion
    wire [StepBits-TAG_BITS-1:0] step = (StepBits - TAG_BITS)'(i == 0 ? arrived_q : popped_q);
    logic [(SumBits << K)-1:0] parity;
    logic [(METRIC_BITS << K)-1:0] gamma;
    logic [Metrics-1:0] following;

    rm_turbo_gammas #(
        .K(K),
        .PARITIES(PARITIES),
        .GENERATORS(GENERATORS),
        .FEEDBACK(FEEDBACK),
        .VALUE_BITS(VALUE_BITS),
        .SUM_BITS(SumBits),
        .METRIC_BITS(METRIC_BITS)
    ) u_gammas (
        .clk,
        .intrinsic(step[0+:SumBits]),
        .values(step[SumBits+:PARITIES*VALUE_BITS]),
        .parity,
        .gamma
    );

    rm_map_step #(
        .K(K),
        .FEEDBACK(FEEDBACK),
        .BACKWARD(i == 1),
        .BRANCH_BITS(METRIC_BITS),
        .METRIC_BITS(METRIC_BITS),
        .MODULO(1'b1)
    ) u_step (
        .metrics(i == 0 ? alpha : beta_q),
        .branch (gamma),
        .in_tail(i == 1 && IS_LAST && beta_in_tail),
        .following
    );
  end

  always_ff @(posedge clk) begin
    arrived_q <= {in_tag, parities, SumBits'($signed(systematic)) + SumBits'($signed(prior))};
    pushed_q  <= arrived_q;
    if (alpha_step) alpha <= g_recursion[0].following;
    // The constituents take turns, so what was handed over last time belongs to this one.
    if (alpha_load) begin
      handed_alpha_q <= previous_alpha;
      alpha <= IS_FIRST ? InStateZero : is_cold ? '0 : handed_alpha_q;
    end
  end

  rm_ram #(
      .ADDRESS_BITS(STACK_BITS),
      .LANE_BITS(Metrics + StepBits)
  ) u_stack (
      .clk,
      .write(push),
      .write_address(push_address),
      .write_data({alpha, pushed_q}),
      .read(1'b1),
      .read_address(pop_address),
      .read_data(popped)
  );

  rm_ram #(
      .ADDRESS_BITS(BOUNDARY_BITS),
      .LANE_BITS(Metrics)
  ) u_boundaries (
      .clk,
      .write(store),
      .write_address(store_address),
      .write_data(beta_q),
      .read(1'b1),
      .read_address(recall_address),
      .read_data(recalled)
  );

  wire starts_equal = recall_tail || (IS_LAST && recall_end ? !TERMINATED : is_cold);

  always_ff @(posedge clk) begin
    {popped_alpha_q, popped_q}   <= popped;
    {emitted_alpha_q, emitted_q} <= {popped_alpha_q, popped_q};
    // The next engine overwrites its first window's betas early, so they are copied before that.
    if (IS_LAST ? store_tail : recall_tail) end_beta_q <= IS_LAST ? beta_q : next_recalled;
    start_beta_q <= starts_equal ? '0 : recall_end ? end_beta_q : recalled;
    beta_q <= beta_load ? start_beta_q : g_recursion[1].following;
  end

  logic [PRIOR_BITS-1:0] unused_posterior;
  wire unused = ^{g_recursion[0].parity, emitted_q[SumBits+:PARITIES*VALUE_BITS]};

  rm_map_output #(
      .K(K),
      .FEEDBACK(FEEDBACK),
      .SUM_BITS(SumBits),
      .METRIC_BITS(METRIC_BITS),
      .MODULO(1'b1),
      .OUTPUT_BITS(PRIOR_BITS),
      .EXTRINSIC_SCALE(EXTRINSIC_SCALE),
      .PIPELINED(1'b1),
      .SIGNED_COSTS(1'b1)
  ) u_output (
      .clk,
      .forward(emitted_alpha_q),
      .backward(beta_q),
      .own({emitted_q[0+:SumBits], SumBits'(0)}),
      .parity(g_recursion[1].parity),
      .hard(decision),
      .soft_outputs({extrinsic, unused_posterior})
  );

  rm_delay #(
      .WIDTH (TAG_BITS),
      .CYCLES(K + 5)
  ) u_tag (
      .clk,
      .rst,
      .in_valid(beta_emit),
      .in_data (emitted_q[StepBits-1-:TAG_BITS]),
      .out_valid,
      .out_data(out_tag)
  );
endmodule

`default_nettype wire
