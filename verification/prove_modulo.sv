// Modulo metrics of METRIC_BITS make the same decisions, and rank the states in the same order, as
// metrics that never overflow: for any input, with frames ending anywhere, for ever.

module prove_modulo #(
    parameter int K = 3,
    parameter logic [2*K-1:0] GENERATORS = {3'o7, 3'o5},
    parameter int SOFT_BITS = 3,
    parameter int METRIC_BITS = 6
) (
    input  wire                   clk,
    input  wire                   last,
    input  wire [2*SOFT_BITS-1:0] words,
    input  wire [            1:0] erased,
    output wire                   holds
);
  localparam int States = 1 << (K - 1);
  localparam int Wide = METRIC_BITS + 2;

  logic [2:0] started_q = '0;  // the reset lasts until real branch metrics arrive
  always_ff @(posedge clk) started_q <= {started_q[1:0], 1'b1};

  for (genvar exact = 0; exact < 2; exact++) begin : g_unit
    localparam int W = exact ? Wide : METRIC_BITS;

    wire [4*W-1:0] branch_metrics;
    wire [States*W-1:0] metrics, held;
    wire [States-1:0] decisions;
    wire [K-2:0] known_zeros;
    wire valid;

    rm_branch_metrics #(
        .SOFT_BITS  (SOFT_BITS),
        .METRIC_BITS(W)
    ) u_branches (
        .clk,
        .words,
        .erased,
        .metrics(branch_metrics)
    );

    rm_path_metrics #(
        .K(K),
        .GENERATORS(GENERATORS),
        .METRIC_BITS(W),
        .NORMALISATION(exact)
    ) u_metrics (
        .clk,
        .rst(!started_q[2]),
        .in_valid(1'b1),
        .in_last(last),
        .branch_metrics,
        .out_valid(valid),
        .out_last(),
        .out_metrics(metrics),
        .held_metrics(held),
        .out_decisions(decisions),
        .out_known_zeros(known_zeros)
    );
  end

  wire [States*States-1:0] ranks_alike;
  wire [States-1:0] tracks;

  for (genvar s = 0; s < States; s++) begin : g_state
    wire [Wide-1:0] exact = g_unit[1].held[s*Wide+:Wide];
    wire [METRIC_BITS-1:0]
        gap = g_unit[0].held[s*METRIC_BITS+:METRIC_BITS] - g_unit[0].held[METRIC_BITS-1:0];

    // The exact metrics stay far below saturation, and the modulo ones keep their differences.
    assign tracks[s] = !exact[Wide-1] && gap == METRIC_BITS'(exact - g_unit[1].held[Wide-1:0]);

    for (genvar t = 0; t < States; t++) begin : g_other
      wire is_live = ((s | t) & g_unit[0].known_zeros) == 0;
      wire wins;

      rm_compare #(
          .METRIC_BITS(METRIC_BITS)
      ) u_compare (
          .lower(g_unit[0].metrics[s*METRIC_BITS+:METRIC_BITS]),
          .higher(g_unit[0].metrics[t*METRIC_BITS+:METRIC_BITS]),
          .force_lower(1'b0),
          .higher_wins(wins),
          .winner()
      );

      assign ranks_alike[s*States+t] = !is_live ||
          wins == g_unit[1].metrics[t*Wide+:Wide] < g_unit[1].metrics[s*Wide+:Wide];
    end
  end

  wire decides_alike = g_unit[0].decisions == g_unit[1].decisions && &ranks_alike;

  assign holds = !started_q[2] || (&tracks && (!g_unit[0].valid || decides_alike));
endmodule
