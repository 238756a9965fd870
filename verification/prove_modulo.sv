// For the (5, 7) code, modulo metrics of METRIC_BITS make the same decisions, and rank the states
// in the same order, as exact ones: for any soft values up to PEAK, with frames ending anywhere.

module prove_modulo #(
    parameter int PEAK = 2,
    parameter int METRIC_BITS = 5
) (
    input  wire                          clk,
    input  wire                          last,
    input  wire [                   1:0] favoured,
    input  wire [2*$clog2(PEAK + 1)-1:0] magnitudes,
    output wire                          holds
);
  localparam int W = METRIC_BITS;
  localparam int M = $clog2(PEAK + 1);
  localparam int X = M + 4;  // a signed sum of a gap and two branches never overflows this
  // The least weight of a path from state 0 to each state, which bounds the gaps between metrics.
  localparam logic [7:0] Weights = {2'd3, 2'd2, 2'd3, 2'd0};

  function automatic logic [M:0] cost(logic [1:0] disagrees, logic [2*M-1:0] sizes);
    cost = '0;
    for (int j = 0; j < 2; j++) begin
      if (disagrees[j] && sizes[j*M+:M] <= PEAK) cost = cost + sizes[j*M+:M];
    end
  endfunction

  logic started_q = 1'b0;
  logic [1:0] favoured_q;
  logic [2*M-1:0] magnitudes_q;
  wire [4*W-1:0] branch_metrics, branches_now, held;
  wire restarts = !started_q || last;

  always_ff @(posedge clk) {started_q, favoured_q, magnitudes_q} <= {1'b1, favoured, magnitudes};

  rm_path_metrics #(
      .K(3),
      .GENERATORS({3'o7, 3'o5}),
      .METRIC_BITS(W)
  ) u_metrics (
      .clk,
      .rst(!started_q),
      .in_valid(1'b1),
      .in_last(last),
      .branch_metrics,
      .held_metrics(held)
  );

  // Yosys joins these to the unit's own signals when it flattens the design.
  (* hierconn *) wire [1:0] \u_metrics.known_zeros_q ;
  (* hierconn *) wire [3:0] \u_metrics.decisions ;
  (* hierconn *) wire [4*W-1:0] \u_metrics.g_copy[0].branches_q ;
  wire [1:0] unreached = \u_metrics.known_zeros_q ;

  wire [3:0] decides_alike, tracks;
  wire [15:0] ranks_alike, is_near;

  // The exact decoder keeps each state's metric as its gap to state 0's.
  for (genvar s = 0; s < 4; s++) begin : g_state
    localparam logic [2:0] Even = 2 * s;
    localparam logic [1:0] Label = {^Even, ^(Even & 3'o5)};

    logic signed [X-1:0] gap_q;
    wire signed [X-1:0] lower = g_state[2*s%4].gap_q + X'(cost(Label ^ favoured_q, magnitudes_q));
    wire signed [X-1:0] higher = g_state[2*s%4+1].gap_q + X'(cost(
        ~Label ^ favoured_q, magnitudes_q
    ));
    wire signed [X-1:0] best = higher < lower && !unreached[0] ? higher : lower;

    always_ff @(posedge clk) gap_q <= restarts ? '0 : best - g_state[0].best;

    assign branch_metrics[s*W+:W] = W'(cost(2'(s) ^ favoured, magnitudes));
    assign branches_now[s*W+:W] = W'(cost(2'(s) ^ favoured_q, magnitudes_q));
    assign decides_alike[s] = unreached[0] || \u_metrics.decisions [s] == higher < lower;
    assign tracks[s] = held[s*W+:W] == W'(held[W-1:0] + W'(gap_q)) &&
        (gap_q == 0 || (s > 0 && !unreached[1]));

    for (genvar t = 0; t < 4; t++) begin : g_other
      localparam logic signed [X:0] Most = PEAK * Weights[2*(s^t)+:2];

      wire signed [X:0] ahead = gap_q - g_state[t].gap_q;
      wire is_reached = (2'(s | t) & unreached) == 0;
      wire other_wins;

      rm_compare #(
          .METRIC_BITS(W)
      ) u_compare (
          .lower(held[s*W+:W]),
          .higher(held[t*W+:W]),
          .force_lower(1'b0),
          .higher_wins(other_wins)
      );

      assign is_near[4*s+t] = !is_reached || ahead <= Most;
      assign ranks_alike[4*s+t] = !is_reached || other_wins == ahead > 0;
    end
  end

  wire in_step = unreached != 2'b10 && branches_now == \u_metrics.g_copy[0].branches_q ;

  assign holds = !started_q || &{in_step, tracks, is_near, decides_alike, ranks_alike};
endmodule
