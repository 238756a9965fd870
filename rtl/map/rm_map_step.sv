// Inner part. One step of the forward or the backward recursion.
//
// A branch is named by its window, the content of the encoder: it leaves the state in its low
// K-1 bits, and enters the one in its top K-1 bits.
//
// Only the winning metric is given, so ties do not matter. Without MODULO, the results are
// normalised and saturate. With it, candidates half the range or more apart compare wrongly.

`default_nettype none

module rm_map_step #(
    parameter int K = 4,  // the constraint length, from 2
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 4'o13,
    // 1: betas, from after a step to before it; 0: alphas, the other way.
    parameter logic BACKWARD = 1'b0,
    parameter int BRANCH_BITS = 8,  // the width that a branch metric saturates to, from 2
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic MODULO = 1'b0  // 1: metrics wrap, and compare by their difference; 0: unsigned
) (
    input wire [(METRIC_BITS << (K - 1))-1:0] metrics,  // the alphas or betas, state 0 lowest
    input wire [(BRANCH_BITS << K)-1:0] branch,  // the branch metrics (gamma), by window
    input wire in_tail,  // backward only: take the branches into which a 0 enters
    output logic [(METRIC_BITS << (K - 1))-1:0] following  // the metrics one step on
);
  // verilator lint_off GENUNNAMED
  if (K < 2) rm_map_step_needs_k_of_2_or_more u_error ();
  if (BRANCH_BITS < 2) rm_map_step_needs_branch_bits_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_map_step_needs_metric_bits_of_2_or_more u_error ();

  localparam int States = 1 << (K - 1);
  localparam int W = METRIC_BITS;
  localparam int R = MODULO ? W : 1 + (W > BRANCH_BITS ? W : BRANCH_BITS);

  wire [R-1:0] winner[States];
  logic [States*R-1:0] winners;

  for (genvar s = 0; s < States; s++) begin : g_state
    // Going backward, `lower` is the branch into which a 0 enters, and input 0 comes first.
    localparam logic HigherFirst = BACKWARD && ^(K'(s) & FEEDBACK);

    for (genvar b = 0; b < 2; b++) begin : g_branch
      localparam int Window = BACKWARD ? b * States + s : 2 * s + b;
      localparam int Source = BACKWARD ? Window / 2 : Window % States;

      wire [R-1:0]
          candidate = R'(metrics[Source*W+:W]) + R'(branch[Window*BRANCH_BITS+:BRANCH_BITS]);
    end

    logic unused_choice;

    rm_compare #(
        .METRIC_BITS(R),
        .MODULO(MODULO),
        .TIE_HIGHER(HigherFirst)
    ) u_compare (
        .lower(g_branch[0].candidate),
        .higher(g_branch[1].candidate),
        .force_lower(in_tail),
        .higher_wins(unused_choice),
        .winner(winner[s])
    );
  end

  always_comb begin
    logic [States*R-1:0] gathered;
    for (int s = 0; s < States; s++) gathered[s*R+:R] = winner[s];
    winners = gathered;
  end

  if (MODULO) begin : g_modulo
    wire unused = ^branch;
    assign following = winners;
  end else begin : g_subtract_minimum
    logic [States*R-1:0] above;

    function automatic logic [States*W-1:0] saturated(logic [States*R-1:0] exact);
      for (int s = 0; s < States; s++) begin
        saturated[s*W+:W] = exact[s*R+W+:R-W] != 0 ? '1 : exact[s*R+:W];
      end
    endfunction

    rm_normalise #(
        .STATES(States),
        .METRIC_BITS(R)
    ) u_normalise (
        .raw(winners),
        .normalised(above)
    );

    assign following = saturated(above);
  end
endmodule

`default_nettype wire
