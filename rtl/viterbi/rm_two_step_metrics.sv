// Inner part. The add-compare-select of rm_path_metrics with modulo metrics, for two steps in a
// clock.
//
// Four paths lead to a state in two steps. The first step's decisions and all four comparisons that
// the second step might make are found side by side. So every decision is the one that single steps
// make, even if metrics overflow. TIE_HIGHER settles ties.

`default_nettype none

module rm_two_step_metrics #(
    parameter int K = 7,  // the constraint length, from 3
    parameter int N = 2,  // coded bits a step, from 1
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic KNOWN_START = 1'b1,  // 1: only paths from state 0 count; 0: any may win
    // Each state's metric at a frame's start, state 0 lowest.
    parameter logic [(METRIC_BITS << (K - 1))-1:0] INITIAL_METRICS = 0,
    parameter logic TIE_HIGHER = 1'b0  // 1: the higher state wins a tie; 0: the lower
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire in_valid,  // a pair of steps arrives
    input wire in_last,  // it is the last of its frame
    input wire in_single,  // with in_last: its second step is none, and costs nothing
    // By [step][label], two clocks before in_valid.
    input wire [(2 * METRIC_BITS << N)-1:0] branch_metrics,
    output logic out_valid,  // a pair's results are ready
    output logic out_last,  // it is the last of its frame
    output logic out_single,  // it has only one step
    // Each state's metric after its last step, state 0 lowest.
    output logic [(METRIC_BITS << (K - 1))-1:0] out_metrics,
    output logic [(METRIC_BITS << (K - 1))-1:0] held_metrics,  // the same, unless out_last
    output logic [(1 << K)-1:0] out_decisions,  // by [step][state]; 0 for a step that is none
    output logic [K-2:0] out_known_zeros  // state bits that must still be 0
);
  // verilator lint_off GENUNNAMED
  if (K < 3) rm_two_step_metrics_needs_k_of_3_or_more u_error ();
  if (N < 1) rm_two_step_metrics_needs_n_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_two_step_metrics_needs_metric_bits_of_2_or_more u_error ();

  localparam int States = 1 << (K - 1);
  localparam int Labels = 1 << N;
  localparam int W = METRIC_BITS;

  logic [States*W-1:0] metrics_d, halfway;
  logic [Labels*Labels*W-1:0] sums_q;
  logic [States-1:0] first, second;
  logic [K-2:0] known_zeros_q;
  wire [W-1:0] winner[States], between[States];

  wire [1:0] is_forced = known_zeros_q[1:0];
  // With an even memory, both steps are forced or neither, so the second need not wait for that.
  wire only_first_is_forced = K % 2 == 0 && is_forced[0];

  function automatic int label_of(logic [K-1:0] window);
    label_of = 0;
    for (int j = 0; j < N; j++) begin
      if (INVERT[j] ^ (^(window & GENERATORS[j*K+:K]))) label_of = label_of + (1 << j);
    end
  endfunction

  function automatic logic higher_wins(logic [W-1:0] lower, logic [W-1:0] higher);
    logic [W-1:0] difference;
    difference  = TIE_HIGHER ? lower - higher : higher - lower;
    higher_wins = difference[W-1] != TIE_HIGHER;
  endfunction

  function automatic logic [Labels*Labels*W-1:0] sums_of(logic [2*Labels*W-1:0] costs);
    for (int both = 0; both < Labels * Labels; both++) begin
      sums_of[both*W+:W] = costs[both%Labels*W+:W] + costs[(Labels+both/Labels)*W+:W];
    end
  endfunction

  always_ff @(posedge clk) sums_q <= sums_of(branch_metrics);

  // Each butterfly of four states has its own register of branch metrics. A shared one would tie
  // butterflies together in placement, and lengthen the wires of the loop.
  for (genvar copy = 0; copy < States / 4; copy++) begin : g_copy
    logic [Labels*Labels*W-1:0] branches_q;
    wire unused = ^branches_q;

    (* keep *)
    always_ff @(posedge clk) branches_q <= sums_q;
  end

  for (genvar s = 0; s < States; s++) begin : g_state
    localparam int Between = 2 * s % States;  // with a second decision of 0
    localparam int Top = 2 * s / States;
    localparam int Copy = s % (States / 4);

    wire [W-1:0] sum[4], survivor[2];  // by {second decision, first decision}, and by second
    wire [3:0] crossing;  // the second decision, by {the higher's first decision, the lower's}

    for (genvar path = 0; path < 4; path++) begin : g_path
      localparam int Earlier = label_of(K'(2 * Between + path));
      localparam int Later = label_of(K'(2 * s + path / 2));

      assign sum[path] = held_metrics[(4*s+path)%States*W+:W] +
          g_copy[Copy].branches_q[(Later*Labels+Earlier)*W+:W];
      assign crossing[path] = higher_wins(sum[path%2], sum[2+path/2]);
    end

    for (genvar d = 0; d < 2; d++) begin : g_survivor
      rm_forced_select #(
          .WIDTH(W)
      ) u_select (
          .lower(sum[2*d]),
          .higher(sum[2*d+1]),
          .higher_wins(first[Between+d]),
          .force_lower(is_forced[0]),
          .winner(survivor[d])
      );
    end

    // Two states share each state between, whose two sums have the same second branch in them.
    assign first[Between+Top]   = higher_wins(sum[2*Top], sum[2*Top+1]);
    assign between[Between+Top] = survivor[Top];

    rm_mux4 u_second (
        .choices(crossing),
        .select (only_first_is_forced ? 2'b00 : first[Between+:2]),
        .chosen (second[s])
    );

    rm_forced_select #(
        .WIDTH(W)
    ) u_select (
        .lower(survivor[0]),
        .higher(survivor[1]),
        .higher_wins(second[s]),
        .force_lower(is_forced[1]),
        .winner(winner[s])
    );
  end

  // Packed in one process, which event-driven simulators run far faster than many assignments.
  always_comb begin
    logic [States*W-1:0] winners, betweens;
    for (int s = 0; s < States; s++) {winners[s*W+:W], betweens[s*W+:W]} = {winner[s], between[s]};
    {metrics_d, halfway} = {winners, betweens};
  end

  always_ff @(posedge clk) begin
    if (rst || (in_valid && in_last)) begin
      held_metrics  <= INITIAL_METRICS;
      known_zeros_q <= {(K - 1) {KNOWN_START}};
    end else if (in_valid) begin
      held_metrics  <= metrics_d;
      known_zeros_q <= known_zeros_q >> 2;
    end
    {out_valid, out_last, out_single} <= {in_valid && !rst, in_last, in_single};
    out_metrics <= in_single ? halfway : metrics_d;
    out_decisions[0+:States] <= is_forced[0] ? '0 : first;
    out_decisions[States+:States] <= is_forced[1] || in_single ? '0 : second;
    out_known_zeros <= in_single ? known_zeros_q >> 1 : known_zeros_q >> 2;
  end
endmodule

`default_nettype wire
