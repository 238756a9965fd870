// For the (5, 7) code, modulo metrics of METRIC_BITS make the same decisions, and rank the states in
// the same order, as metrics that never overflow: for any input, with frames ending anywhere.

module prove_modulo #(
    parameter int SOFT_BITS   = 3,
    parameter int METRIC_BITS = 6
) (
    input  wire                   clk,
    input  wire                   last,
    input  wire [2*SOFT_BITS-1:0] words,
    output wire                   holds
);
  localparam int Peak = 1 << (SOFT_BITS - 1);
  localparam int Wide = SOFT_BITS + 4;
  // The least weight of a path from state 0 to each state, which bounds the gaps between metrics.
  localparam logic [7:0] Weights = {2'd3, 2'd2, 2'd3, 2'd0};

  function automatic logic [Wide-1:0] cost(logic [SOFT_BITS-1:0] word, logic sent);
    cost = word[SOFT_BITS-1] == sent ? '0 : sent ? Wide'(word) : Wide'(2 * Peak) - Wide'(word);
  endfunction

  logic started_q = 1'b0;
  always_ff @(posedge clk) started_q <= 1'b1;

  for (genvar exact = 0; exact < 2; exact++) begin : g_unit
    localparam int W = exact ? Wide : METRIC_BITS;

    wire [4*W-1:0] branch_metrics, metrics, held;
    wire [3:0] decisions;
    wire [1:0] known_zeros;
    wire valid;

    for (genvar label = 0; label < 4; label++) begin : g_label
      assign branch_metrics[label*W+:W] = W'(cost(words[0+:SOFT_BITS], label[0]) + cost(words[SOFT_BITS+:SOFT_BITS], label[1]));
    end

    rm_path_metrics #(
        .K(3),
        .GENERATORS({3'o7, 3'o5}),
        .METRIC_BITS(W),
        .NORMALISATION(exact)
    ) u_metrics (
        .clk,
        .rst(!started_q),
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

  // Yosys joins these to the units' own registers when it flattens the design.
  (* hierconn *) wire [1:0] \g_unit[0].u_metrics.known_zeros_q , \g_unit[1].u_metrics.known_zeros_q ;
  wire [1:0] unreached = \g_unit[1].u_metrics.known_zeros_q ;

  wire [15:0] ranks_alike, is_near;
  wire [3:0] tracks;

  for (genvar s = 0; s < 4; s++) begin : g_state
    wire [Wide-1:0] exact = g_unit[1].held[s*Wide+:Wide];
    wire [METRIC_BITS-1:0] gap = g_unit[0].held[s*METRIC_BITS+:METRIC_BITS] - g_unit[0].held[METRIC_BITS-1:0];

    // The exact metrics stay far below saturation, and the modulo ones keep their differences.
    assign tracks[s] = exact <= (unreached[1] ? 0 : 4 * Peak) && gap == METRIC_BITS'(exact - g_unit[1].held[Wide-1:0]);

    for (genvar t = 0; t < 4; t++) begin : g_other
      wire [Wide-1:0] other = g_unit[1].held[t*Wide+:Wide];
      wire is_lower = g_unit[1].metrics[t*Wide+:Wide] < g_unit[1].metrics[s*Wide+:Wide];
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

      assign is_near[4*s+t] = ((s | t) & unreached) != 0 || exact <= other + Peak * Weights[2*(s^t)+:2];
      assign ranks_alike[4*s+t] = ((s | t) & g_unit[0].known_zeros) != 0 || wins == is_lower;
    end
  end

  wire decides_alike = g_unit[0].decisions == g_unit[1].decisions && &ranks_alike;

  wire in_step = unreached == \g_unit[0].u_metrics.known_zeros_q && unreached != 2'b10;

  assign holds = !started_q || (in_step && &tracks && &is_near && (!g_unit[0].valid || decides_alike));
endmodule
