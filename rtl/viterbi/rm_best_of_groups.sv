// Inner part. The search of rm_best_state, with the same ties, on metrics that come in 2^FOLD_BITS
// groups.
//
// `best` is ready MEMORY clocks after the last group. Each level after the first has one comparator,
// in which a winner waits for its neighbour. Groups may come with any gaps, but all of them must.

`default_nettype none

module rm_best_of_groups #(
    parameter int MEMORY = 6,  // the bits of a state, from 2
    parameter int FOLD_BITS = 5,  // there are 2^FOLD_BITS groups; from 1 to MEMORY - 1
    // 0: the groups come in order; 1: those of the lower and the upper half of the states take turns.
    parameter logic INTERLEAVED = 1'b0,
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter logic MODULO = 1'b1,  // 1: metrics wrap, and compare by their difference; 0: unsigned
    parameter logic TIE_HIGHER = 1'b0  // 1: the higher state wins a tie; 0: the lower
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire in_valid,  // a group arrives
    input wire [(METRIC_BITS << (MEMORY - FOLD_BITS))-1:0] in_group,  // its metrics, in order
    input wire [MEMORY-1:0] known_zeros,  // with it: the bits that are 0 in each state that may win
    output logic out_valid,  // a search ends
    output logic [MEMORY-1:0] best  // the best state
);
  // verilator lint_off GENUNNAMED
  if (MEMORY < 2) rm_best_of_groups_needs_memory_of_2_or_more u_error ();
  if (FOLD_BITS < 1) rm_best_of_groups_needs_fold_bits_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_best_of_groups_needs_metric_bits_of_2_or_more u_error ();
  if (FOLD_BITS >= MEMORY) rm_best_of_groups_needs_2_states_in_a_group u_error ();

  localparam int W = METRIC_BITS;
  localparam int GroupBits = MEMORY - FOLD_BITS;

  for (genvar level = 0; level <= FOLD_BITS; level++) begin : g_level
    logic valid;
    logic [W-1:0] metric;
    logic [GroupBits+level-1:0] state;  // its low bits
    logic [FOLD_BITS-1:0] zeros;  // of the bits above those

    if (level == 0) begin : g_groups
      logic [(1<<GroupBits)-1:0] allowed;

      for (genvar low = 0; low < 1 << GroupBits; low++) begin : g_state
        assign allowed[low] = (GroupBits'(low) & known_zeros[GroupBits-1:0]) == '0;
      end

      rm_delay #(
          .WIDTH (FOLD_BITS),
          .CYCLES(GroupBits)
      ) u_flags (
          .clk,
          .rst,
          .in_valid,
          .in_data  (known_zeros[MEMORY-1:GroupBits]),
          .out_valid(valid),
          .out_data (zeros)
      );

      rm_knockout #(
          .COUNT(1 << GroupBits),
          .METRIC_BITS(W),
          .MODULO(MODULO),
          .TIE_HIGHER(TIE_HIGHER),
          .PIPELINED(1'b1)
      ) u_group (
          .clk,
          .metrics(in_group),
          .allowed,
          .index  (state),
          .metric
      );
    end else begin : g_neighbours
      localparam int Apart = INTERLEAVED && level < FOLD_BITS ? 2 : 1;
      localparam int Entry = W + GroupBits + level - 1;

      logic [Apart-1:0] arrived_q;
      logic [Apart*Entry-1:0] waiting_q;
      logic higher_wins;
      logic [W-1:0] winner;

      wire arrives = g_level[level-1].valid;
      wire [Entry-1:0] lower = waiting_q[(Apart-1)*Entry+:Entry];

      rm_compare #(
          .METRIC_BITS(W),
          .MODULO(MODULO),
          .TIE_HIGHER(TIE_HIGHER)
      ) u_compare (
          .lower(lower[W-1:0]),
          .higher(g_level[level-1].metric),
          .force_lower(g_level[level-1].zeros[0]),
          .higher_wins,
          .winner
      );

      always_ff @(posedge clk) begin
        if (arrives) begin
          waiting_q <= (Apart * Entry)'({
            waiting_q, g_level[level-1].state, g_level[level-1].metric
          });
          arrived_q <= arrived_q + 1'b1;
        end
        metric <= winner;
        state  <= {higher_wins, higher_wins ? g_level[level-1].state : lower[Entry-1:W]};
        zeros  <= g_level[level-1].zeros >> 1;
        valid  <= arrives && arrived_q[Apart-1];
        if (rst) {valid, arrived_q} <= '0;
      end
    end
  end

  wire unused = ^{g_level[FOLD_BITS].zeros, g_level[FOLD_BITS].metric};

  assign out_valid = g_level[FOLD_BITS].valid;
  assign best = g_level[FOLD_BITS].state;
endmodule

`default_nettype wire
