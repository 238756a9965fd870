// Inner part. Add-compare-select for every state of a shift register, one step a clock.
//
// State s is entered from states 2s and 2s+1 (modulo the number of states). Its decision is the
// low bit of the winner, and {s, decision} is the content of the encoder during that step.
//
// TIE_HIGHER settles a tie between the two. Any branch metrics are valid, but METRIC_BITS must suit
// them: modulo metrics half their range or more apart compare wrongly, and the others saturate.

`default_nettype none

module rm_path_metrics #(
    parameter int K = 7,  // the constraint length, from 3
    parameter int N = 2,  // coded bits a step, from 1
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter int NORMALISATION = 0,  // 0: modulo, 1: subtract the minimum, 2: threshold
    // Subtracted once all metrics reach it, from 1; for NORMALISATION = 2.
    parameter logic [METRIC_BITS-1:0] THRESHOLD = 1 << (METRIC_BITS - 1),
    parameter logic KNOWN_START = 1'b1,  // 1: only paths from state 0 count; 0: any may win
    // Each state's metric at a frame's start, state 0 lowest.
    parameter logic [(METRIC_BITS << (K - 1))-1:0] INITIAL_METRICS = 0,
    parameter logic TIE_HIGHER = 1'b0  // 1: the higher state wins a tie; 0: the lower
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire in_valid,  // a step arrives
    input wire in_last,  // it is the last of its frame
    input wire [(METRIC_BITS << N)-1:0] branch_metrics,  // by label, a clock before in_valid
    output logic out_valid,  // a step's results are ready
    output logic out_last,  // that step is the last of its frame
    // Each state's metric after it, state 0 lowest.
    output logic [(METRIC_BITS << (K - 1))-1:0] out_metrics,
    output logic [(METRIC_BITS << (K - 1))-1:0] held_metrics,  // the same, unless out_last
    output logic [(1 << (K - 1))-1:0] out_decisions,  // each state's decision
    output logic [K-2:0] out_known_zeros  // state bits that must still be 0
);
  // verilator lint_off GENUNNAMED
  if (K < 3) rm_path_metrics_needs_k_of_3_or_more u_error ();
  if (N < 1) rm_path_metrics_needs_n_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_path_metrics_needs_metric_bits_of_2_or_more u_error ();

  localparam int States = 1 << (K - 1);
  localparam int Butterflies = States / 2;
  localparam int Sharing = 4;
  localparam int W = METRIC_BITS;
  localparam int NormalisationModulo = 0;
  localparam int NormalisationThreshold = 2;
  localparam logic Modulo = NORMALISATION == NormalisationModulo;

  logic [States*W-1:0] metrics_q, metrics_d, winners;
  wire [W-1:0] winner[States];
  logic [States-1:0] decisions;
  logic [K-2:0] known_zeros_q;

  wire is_forced = known_zeros_q[0];

  assign held_metrics = metrics_q;

  function automatic int label_of(logic [K-1:0] window);
    label_of = 0;
    for (int j = 0; j < N; j++) begin
      if (INVERT[j] ^ (^(window & GENERATORS[j*K+:K]))) label_of = label_of + (1 << j);
    end
  endfunction

  // A register of branch metrics for every few butterflies keeps their fan-out out of the loop.
  for (genvar copy = 0; copy * Sharing < Butterflies; copy++) begin : g_copy
    logic [(W << N)-1:0] branches_q;
    wire unused = ^branches_q;

    (* keep *)
    always_ff @(posedge clk) branches_q <= branch_metrics;
  end

  for (genvar s = 0; s < States; s++) begin : g_state
    for (genvar d = 0; d < 2; d++) begin : g_branch
      localparam int Previous = (2 * s + d) % States;
      localparam int Label = label_of(K'(2 * s + d));

      wire [W:0] sum = {1'b0, metrics_q[Previous*W+:W]} +
          {1'b0, g_copy[s%Butterflies/Sharing].branches_q[Label*W+:W]};
      wire [W-1:0] candidate = !Modulo && sum[W] ? '1 : sum[W-1:0];
    end

    logic [W-1:0] unused;

    rm_compare #(
        .METRIC_BITS(W),
        .MODULO(Modulo),
        .TIE_HIGHER(TIE_HIGHER)
    ) u_compare (
        .lower(g_branch[0].candidate),
        .higher(g_branch[1].candidate),
        .force_lower(1'b0),
        .higher_wins(decisions[s]),
        .winner(unused)
    );

    // Forcing the lower branch here, and in the register of decisions, adds no level of logic.
    assign winner[s] = decisions[s] && !is_forced ? g_branch[1].candidate : g_branch[0].candidate;
  end

  // Packed in one process, which event-driven simulators run far faster than many assignments.
  always_comb begin
    logic [States*W-1:0] gathered;
    for (int s = 0; s < States; s++) gathered[s*W+:W] = winner[s];
    winners = gathered;
  end

  if (Modulo) begin : g_modulo
    assign metrics_d = winners;
  end else begin : g_normalise
    rm_normalise #(
        .STATES(States),
        .METRIC_BITS(W),
        .THRESHOLD(NORMALISATION == NormalisationThreshold ? THRESHOLD : W'(0))
    ) u_normalise (
        .raw(winners),
        .normalised(metrics_d)
    );
  end

  always_ff @(posedge clk) begin
    if (rst || (in_valid && in_last)) begin
      metrics_q <= INITIAL_METRICS;
      known_zeros_q <= {(K - 1) {KNOWN_START}};
    end else if (in_valid) begin
      metrics_q <= metrics_d;
      known_zeros_q <= known_zeros_q >> 1;
    end
    out_valid <= in_valid && !rst;
    out_last <= in_last;
    out_metrics <= metrics_d;
    out_decisions <= is_forced ? '0 : decisions;
    out_known_zeros <= known_zeros_q >> 1;
  end
endmodule

`default_nettype wire
