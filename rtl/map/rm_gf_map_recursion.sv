// Inner part. One recursion, forward or backward, of a memory-1 trellis over GF(2^M), with its own
// copy of the stored steps. See docs/cores/gf-overlapped-map.md.
//
// For each place x, it finds the least, over the kept symbols s, of
//   old metric[STATE_FACTOR (x + s)] + branch(intrinsic cost of s + parity[x + PARITY_OFFSET s]).
// Adding a symbol to a row of places gives another row with its lanes exchanged. So a row of LANES
// branches needs one read of each vector. A signal's number is the clocks since its row and symbol
// were counted.
//
// Only least sums are given, so ties do not matter. A `start` without `ready` spoils the metrics.

`default_nettype none

module rm_gf_map_recursion #(
    parameter int M = 4,  // the bits of a symbol, from 2 to 8
    // The field's polynomial, irreducible and of degree M.
    parameter logic [M:0] POLYNOMIAL = 5'h19,
    parameter logic [M-1:0] STATE_FACTOR = 1,  // as above; not 0
    parameter logic [M-1:0] PARITY_OFFSET = 1,  // as above
    parameter logic KNOWN_START = 1'b1,  // 1: fresh metrics bar all but state 0; 0: all are 0
    parameter int LANES = 8,  // the elements in a row: a power of two, from 1 to 2^M
    parameter int ROW_BITS = 1,  // the width of a row's number, from 1
    parameter int KEPT = 8,  // the symbols in a list, from 1 to 2^M
    parameter int SLOT_BITS = 6,  // it stores 2^SLOT_BITS steps; from 1
    parameter int COST_BITS = 5,  // the width of a parity cost, from 1
    parameter int INTRINSIC_BITS = 6,  // the width of an intrinsic cost, above COST_BITS
    parameter int BRANCH_BITS = 6,  // the width that a branch metric saturates to, from 2
    parameter int METRIC_BITS = 5  // the width of a metric, from 2
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire [SLOT_BITS-1:0] write_slot,  // the step that is being stored
    input wire [M-1:0] write_place,  // its list entry and its row
    input wire write_list,  // write `entry`
    input wire [INTRINSIC_BITS+M-1:0] entry,  // {intrinsic cost, symbol}
    input wire write_parity,  // write `parities`
    input wire [LANES*COST_BITS-1:0] parities,  // a row of parity costs
    output logic ready,  // the last step's reads are done, and another may start
    input wire start,  // start a step
    input wire [SLOT_BITS-1:0] slot,  // where it is stored
    input wire fresh,  // it starts from fresh metrics
    input wire tail,  // only the branches with x = s count in it
    output logic valid5,  // the next three show a row of branches
    output logic [SLOT_BITS+ROW_BITS-1:0] address5,  // {slot, row} of its places
    output logic [SLOT_BITS+ROW_BITS-1:0] old_address5,  // {slot, row} of its old metrics
    output logic [LANES*METRIC_BITS-1:0] old5,  // those metrics, before their lanes are exchanged
    output logic valid6,  // the rest show a row of branches
    output logic [3:0] edges6,  // {last row, first row, last symbol, first symbol}
    output logic [INTRINSIC_BITS+M-1:0] entry6,  // its {intrinsic cost, symbol}
    output logic [LANES*METRIC_BITS-1:0] old6,  // each lane's old metric
    output logic [LANES*COST_BITS-1:0] parity6,  // each lane's parity cost
    output logic [LANES*METRIC_BITS-1:0] trace6  // the old metrics at the row's own places
);
  // verilator lint_off GENUNNAMED
  if (KEPT < 1) rm_gf_map_recursion_needs_kept_of_1_or_more u_error ();
  if (SLOT_BITS < 1) rm_gf_map_recursion_needs_slot_bits_of_1_or_more u_error ();
  if (BRANCH_BITS < 2) rm_gf_map_recursion_needs_branch_bits_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_gf_map_recursion_needs_metric_bits_of_2_or_more u_error ();

  localparam int Q = 1 << M;
  localparam int W = METRIC_BITS;
  localparam int B = BRANCH_BITS;
  localparam int R = 1 + (W > B ? W : B);
  localparam int Rows = Q / LANES;
  localparam int LaneShift = $clog2(LANES);
  localparam int RankBits = KEPT > 1 ? $clog2(KEPT) : 1;
  localparam int EntryBits = INTRINSIC_BITS + M;
  // The next step reads the metrics in its clock 4, and they are whole in this one's 10 + Rows.
  localparam int Pause = Rows + 4;
  localparam int PauseBits = $clog2(Pause + 1);
  localparam logic [ROW_BITS-1:0] LastRow = ROW_BITS'(Rows - 1);

  // Counting: every symbol for row 0, then for row 1, and so on.
  logic busy_q, fresh_q, tail_q;
  logic [SLOT_BITS-1:0] slot_q;
  logic [ ROW_BITS-1:0] row_q;
  logic [ RankBits-1:0] rank_q;
  logic [PauseBits-1:0] pause_q;
  logic [9:1] valid, ends;
  logic [7:1] begins;
  logic [9:1][ROW_BITS-1:0] row;

  wire ends_row = rank_q == RankBits'(KEPT - 1);

  always_ff @(posedge clk) begin
    if (busy_q) begin
      rank_q <= ends_row ? '0 : rank_q + 1'b1;
      if (ends_row) row_q <= row_q + 1'b1 & LastRow;
      if (ends_row && row_q == LastRow) busy_q <= 1'b0;
      pause_q <= PauseBits'(Pause);
    end else if (!ready) begin
      pause_q <= pause_q - 1'b1;
      ready   <= pause_q == 1;
    end
    if (start) {busy_q, ready, slot_q, fresh_q, tail_q} <= {2'b10, slot, fresh, tail};
    valid <= {valid[8:1], busy_q};
    begins <= {begins[6:1], rank_q == 0};
    ends <= {ends[8:1], ends_row};
    row <= {row[8:1], row_q};
    if (rst) begin
      {busy_q, row_q, rank_q, valid} <= '0;
      ready <= 1'b1;
    end
  end

  // Reading the step and the old metrics.
  logic [EntryBits-1:0] entry1, entry2, entry3, entry4, entry5;
  logic [M-1:0] offset2, offset3, offset4;
  logic [ROW_BITS-1:0] old_row4, old_row5;
  logic [LANES*COST_BITS-1:0] parity3, parity4, exchanged_parity4, parity5;
  logic [LANES*W-1:0] old4, exchanged_old5;
  logic [Q*W-1:0] metrics_q;

  wire unused_place = ^write_place;

  rm_ram #(
      .ADDRESS_BITS(SLOT_BITS + RankBits),
      .LANE_BITS(EntryBits)
  ) u_lists (
      .clk,
      .write(write_list),
      .write_address({write_slot, write_place[RankBits-1:0]}),
      .write_data(entry),
      .read(1'b1),
      .read_address({slot_q, rank_q}),
      .read_data(entry1)
  );

  rm_gf_scale #(
      .M(M),
      .POLYNOMIAL(POLYNOMIAL),
      .FACTOR(PARITY_OFFSET)
  ) u_offset (
      .element(entry2[M-1:0]),
      .product(offset2)
  );

  rm_ram #(
      .ADDRESS_BITS(SLOT_BITS + ROW_BITS),
      .LANE_BITS(LANES * COST_BITS)
  ) u_parities (
      .clk,
      .write(write_parity),
      .write_address({write_slot, write_place[ROW_BITS-1:0]}),
      .write_data(parities),
      .read(1'b1),
      .read_address({slot_q, row[2] ^ ROW_BITS'(offset2 >> LaneShift)}),
      .read_data(parity3)
  );

  rm_lane_exchange #(
      .LANES(LANES),
      .WIDTH(COST_BITS),
      .OFFSET_BITS(M)
  ) u_parity_lanes (
      .values(parity4),
      .offset(offset4),
      .exchanged(exchanged_parity4)
  );

  rm_gf_row #(
      .M(M),
      .POLYNOMIAL(POLYNOMIAL),
      .FACTOR(STATE_FACTOR),
      .LANES(LANES),
      .WIDTH(W),
      .ROW_BITS(ROW_BITS)
  ) u_old (
      .entries(metrics_q),
      .row(old_row4),
      .lanes(old4)
  );

  rm_lane_exchange #(
      .LANES(LANES),
      .WIDTH(W),
      .OFFSET_BITS(M)
  ) u_old_lanes (
      .values(old5),
      .offset(entry5[M-1:0]),
      .exchanged(exchanged_old5)
  );

  rm_pick #(
      .COUNT(Rows),
      .WIDTH(LANES * W),
      .INDEX_BITS(ROW_BITS)
  ) u_trace (
      .entries(metrics_q),
      .index  (row[6]),
      .entry  (trace6)
  );

  assign {valid6, valid5} = valid[6:5];
  assign address5 = {slot_q, row[5]};
  assign old_address5 = {slot_q, old_row5};
  assign edges6 = {row[6] == LastRow, row[6] == 0, ends[6], begins[6]};

  always_ff @(posedge clk) begin
    {entry6, entry5, entry4, entry3, entry2} <= {entry5, entry4, entry3, entry2, entry1};
    {offset4, offset3} <= {offset3, offset2};
    {old_row5, old_row4} <= {old_row4, row[3] ^ ROW_BITS'(entry3[M-1:0] >> LaneShift)};
    {parity6, parity5, parity4} <= {parity5, exchanged_parity4, parity3};
    {old6, old5} <= {exchanged_old5, old4};
  end

  // Add, compare and select. A barred sum lies so far above the least that its metric saturates.
  function automatic logic [LANES*B-1:0] branches(logic [LANES*COST_BITS-1:0] costs,
                                                  logic [INTRINSIC_BITS-1:0] intrinsic);
    logic [INTRINSIC_BITS:0] exact;
    for (int lane = 0; lane < LANES; lane++) begin
      exact = {1'b0, intrinsic} + (INTRINSIC_BITS + 1)'(costs[lane*COST_BITS+:COST_BITS]);
      branches[lane*B+:B] = exact >> B != 0 ? '1 : B'(exact);
    end
  endfunction

  function automatic logic [LANES*R-1:0] sums(logic [LANES*W-1:0] old, logic [LANES*B-1:0] branch,
                                              logic [LANES-1:0] barred);
    for (int lane = 0; lane < LANES; lane++) begin
      sums[lane*R+:R] = barred[lane] ? '1 : R'(old[lane*W+:W]) + R'(branch[lane*B+:B]);
    end
  endfunction

  function automatic logic [LANES*R-1:0] survivors(logic [LANES*R-1:0] best,
                                                   logic [LANES*R-1:0] sum, logic is_first);
    for (int lane = 0; lane < LANES; lane++) begin
      survivors[lane*R+:R] = is_first || sum[lane*R+:R] < best[lane*R+:R] ? sum[lane*R+:R] :
          best[lane*R+:R];
    end
  endfunction

  logic [LANES*B-1:0] branch6;
  logic [  LANES-1:0] barred6;
  logic [LANES*R-1:0] sum7, best8;

  wire [LANES-1:0] to_state_zero5 = LANES'(old_row5 == 0) << (entry5[M-1:0] & M'(LANES - 1));

  always_ff @(posedge clk) begin
    branch6 <= branches(parity5, entry5[M+:INTRINSIC_BITS]);
    barred6 <= tail_q ? ~to_state_zero5 : '0;
    sum7 <= sums(old6, branch6, barred6);
    best8 <= survivors(best8, sum7, begins[7]);
  end

  // Normalising, a row a clock, once the least of all rows is known.
  function automatic logic [LANES*W-1:0] normalised(logic [LANES*R-1:0] raw, logic [R-1:0] least);
    logic [R-1:0] above;
    for (int lane = 0; lane < LANES; lane++) begin
      above = raw[lane*R+:R] - least;
      normalised[lane*W+:W] = above >> W != 0 ? '1 : W'(above);
    end
  endfunction

  logic [Q*R-1:0] raw_q;
  logic [R-1:0] least9, least_q;
  logic [ROW_BITS-1:0] normal_row_q;
  logic normalising_q;

  rm_split_minimum #(
      .COUNT(LANES),
      .WIDTH(R)
  ) u_least (
      .clk,
      .values(best8),
      .least (least9)
  );

  always_ff @(posedge clk) begin
    if (normalising_q || (valid[8] && ends[8])) raw_q <= (Q * R)'({best8, raw_q} >> LANES * R);
    if (normalising_q) begin
      metrics_q <= (Q * W)'({normalised(raw_q[LANES*R-1:0], least_q), metrics_q} >> LANES * W);
      normal_row_q <= normal_row_q + 1'b1;
      if (normal_row_q == LastRow) normalising_q <= 1'b0;
    end
    if (valid[9] && ends[9]) begin
      if (row[9] == 0 || least9 < least_q) least_q <= least9;
      if (row[9] == LastRow) {normalising_q, normal_row_q} <= {1'b1, ROW_BITS'(0)};
    end
    if (fresh_q && valid[3] && !valid[4]) metrics_q <= {{((Q - 1) * W) {KNOWN_START}}, W'(0)};
    if (rst) normalising_q <= 1'b0;
  end
endmodule

`default_nettype wire
