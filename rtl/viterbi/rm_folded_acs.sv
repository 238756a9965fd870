// Inner part. One turn of a folded add-compare-select, with modulo metrics, for GROUP neighbouring
// states.
//
// They lead to half a group of lower states and half a group of upper ones, which is the order of
// the results. TIE_HIGHER settles ties. Metrics half their range or more apart compare wrongly.

`default_nettype none

module rm_folded_acs #(
    parameter int K = 7,  // the constraint length
    parameter int N = 2,  // coded bits a step, from 1
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    parameter int GROUP = 4,  // the states in a turn: a power of two, at least 2
    parameter int SOFT_BITS = 4,  // the width of a magnitude
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic TIE_HIGHER = 1'b0  // 1: the higher state wins a tie; 0: the lower
) (
    input wire clk,  // clock
    input wire [N-1:0] favoured,  // the bit that each of the step's words favours
    input wire [N*SOFT_BITS-1:0] magnitudes,  // the cost of the other bit, output 0 lowest
    input wire [K-1:0] turn_window,  // the content of the encoder on the turn's first branch
    input wire [GROUP*METRIC_BITS-1:0] old_metrics,  // the group's metrics, two clocks after those
    input wire force_lower,  // with them: the lower predecessor wins, whatever the metrics
    output logic [GROUP*METRIC_BITS-1:0] winners,  // in the same clock: the new metrics
    output logic [GROUP-1:0] decisions,  // a 1 where the higher predecessor wins
    // Each sum that loses a tie, less the one that wins it; 0 with force_lower.
    output logic [GROUP*METRIC_BITS-1:0] differences
);
  localparam int W = METRIC_BITS;
  localparam int FormatSignMagnitude = 2;

  logic [N*(SOFT_BITS+1)-1:0] words;
  logic [(W << N)-1:0] branches;

  // The code is linear, so the turn's share of every label only inverts some outputs.
  for (genvar j = 0; j < N; j++) begin : g_word
    assign words[j*(SOFT_BITS+1)+:SOFT_BITS+1] = {
      favoured[j] ^ (^(turn_window & GENERATORS[j*K+:K])), magnitudes[j*SOFT_BITS+:SOFT_BITS]
    };
  end

  rm_branch_metrics #(
      .N(N),
      .SOFT_BITS(SOFT_BITS + 1),
      .SOFT_FORMAT(FormatSignMagnitude),
      .METRIC_BITS(W)
  ) u_branch_metrics (
      .clk,
      .words,
      .erased (N'(0)),
      .metrics(branches)
  );

  function automatic logic [2*GROUP*N-1:0] labels_of(logic [N*K-1:0] generators);
    logic [K-1:0] window;
    for (int branch = 0; branch < 2 * GROUP; branch++) begin
      window = K'((branch / GROUP << (K - 1)) + branch % GROUP);
      for (int j = 0; j < N; j++) begin
        labels_of[branch*N+j] = INVERT[j] ^ (^(window & generators[j*K+:K]));
      end
    end
  endfunction

  localparam logic [2*GROUP*N-1:0] Labels = labels_of(GENERATORS);

  // Returns {decisions, differences, winners}.
  function automatic logic [GROUP*(2*W+1)-1:0] selected(logic [GROUP*W-1:0] old,
                                                        logic [(W << N)-1:0] costs, logic forced);
    logic [W-1:0] lower, higher, difference;
    logic higher_wins;
    for (int unit = 0; unit < GROUP; unit++) begin
      lower = old[2*unit%GROUP*W+:W] + costs[Labels[2*unit*N+:N]*W+:W];
      higher = old[(2*unit%GROUP+1)*W+:W] + costs[Labels[(2*unit+1)*N+:N]*W+:W];
      difference = TIE_HIGHER ? lower - higher : higher - lower;
      higher_wins = !forced && difference[W-1] != TIE_HIGHER;
      selected[2*GROUP*W+unit] = higher_wins;
      selected[(GROUP+unit)*W+:W] = forced ? '0 : difference;
      selected[unit*W+:W] = higher_wins ? higher : lower;
    end
  endfunction

  assign {decisions, differences, winners} = selected(old_metrics, branches, force_lower);
endmodule

`default_nettype wire
