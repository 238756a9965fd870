// Inner part. Takes a step's costs, and stores its list of kept symbols and its reordered parity
// costs.
//
// The sorter reads a systematic beat a lane a clock, and the beat is taken with its last lane. So a
// step takes 2^M clocks, one for each parity beat, and then KEPT or its rows, whichever is more.
//
// Of two equal intrinsic costs, the lower symbol is kept. Every cost is valid, and tlast is ignored
// on all but a step's last beat.

`default_nettype none

module rm_gf_map_loader #(
    parameter int M = 4,  // the bits of a symbol, from 2 to 8
    // The field's polynomial, irreducible and of degree M.
    parameter logic [M:0] POLYNOMIAL = 5'h19,
    parameter logic [M-1:0] PARITY_FACTOR = 1,  // place x gets the cost of this times x
    parameter int LANES = 8,  // the elements in a row: a power of two, from 1 to 2^M
    parameter int KEPT = 8,  // the symbols in a list, from 1 to 2^M
    parameter int COST_BITS = 5,  // the width of an unsigned cost, from 1
    parameter int PRIOR_BITS = 5,  // the width of an a-priori value, from 1
    parameter int INTRINSIC_BITS = 6  // the width of their sum: one more than the wider
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [LANES*(COST_BITS+PRIOR_BITS)-1:0] s_axis_tdata,  // {priors, costs} of a row
    input wire s_axis_tlast,  // it is the last of its frame
    input wire room,  // a step may be stored; it must not fall before `stored`
    output logic [M-1:0] place,  // the list entry and the row to write
    output logic write_list,  // write `entry`
    output logic [INTRINSIC_BITS+M-1:0] entry,  // {intrinsic cost, symbol}
    output logic write_parity,  // write `parities`
    output logic [LANES*COST_BITS-1:0] parities,  // a row of parity costs
    output logic stored,  // these are the step's last writes
    output logic last  // the step is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (M < 2 || M > 8) rm_gf_map_loader_needs_m_of_2_to_8 u_error ();

  localparam int Q = 1 << M;
  localparam int Rows = Q / LANES;
  localparam int Writes = KEPT > Rows ? KEPT : Rows;
  localparam int RowWidth = LANES * COST_BITS;

  typedef enum logic [1:0] {
    Systematic,
    Parity,
    Store
  } phase_e;

  phase_e phase_q;
  logic insert_q;
  logic [INTRINSIC_BITS+M-1:0] offered_q;
  logic [Q*COST_BITS-1:0] parity_q;
  logic [COST_BITS-1:0] cost;
  logic [PRIOR_BITS-1:0] prior;

  wire [M-1:0] lane = place & M'(LANES - 1);
  wire storing = phase_q == Store && room;
  wire moves = phase_q == Store ? room : s_axis_tvalid;
  wire ends_phase = phase_q == Systematic ? &place :
      place == (phase_q == Parity ? M'(Rows - 1) : M'(Writes - 1));

  assign s_axis_tready = phase_q == Parity || (phase_q == Systematic && lane == M'(LANES - 1));
  assign write_list = storing && {1'b0, place} < (M + 1)'(KEPT);
  assign write_parity = storing && {1'b0, place} < (M + 1)'(Rows);
  assign stored = storing && place == M'(Writes - 1);

  rm_pick #(
      .COUNT(LANES),
      .WIDTH(COST_BITS),
      .INDEX_BITS(M)
  ) u_cost (
      .entries(s_axis_tdata[RowWidth-1:0]),
      .index  (lane),
      .entry  (cost)
  );

  rm_pick #(
      .COUNT(LANES),
      .WIDTH(PRIOR_BITS),
      .INDEX_BITS(M)
  ) u_prior (
      .entries(s_axis_tdata[RowWidth+:LANES*PRIOR_BITS]),
      .index  (lane),
      .entry  (prior)
  );

  rm_gf_sorter #(
      .M(M),
      .COST_BITS(INTRINSIC_BITS),
      .KEPT(KEPT)
  ) u_sorter (
      .clk,
      .rst,
      .insert (insert_q),
      .entry  (offered_q),
      .unload (write_list),
      .dearest(entry)
  );

  rm_gf_row #(
      .M(M),
      .POLYNOMIAL(POLYNOMIAL),
      .FACTOR(PARITY_FACTOR),
      .LANES(LANES),
      .WIDTH(COST_BITS),
      .ROW_BITS(M)
  ) u_parities (
      .entries(parity_q),
      .row(place & M'(Rows - 1)),
      .lanes(parities)
  );

  always_ff @(posedge clk) begin
    insert_q  <= phase_q == Systematic && s_axis_tvalid;
    offered_q <= {INTRINSIC_BITS'(cost) + INTRINSIC_BITS'(prior), place};
    if (phase_q == Parity && s_axis_tvalid) begin
      parity_q <= (Q * COST_BITS)'({s_axis_tdata[RowWidth-1:0], parity_q} >> RowWidth);
      last <= s_axis_tlast;
    end
    if (moves) place <= ends_phase ? '0 : place + 1'b1;
    if (moves && ends_phase) begin
      case (phase_q)
        Systematic: phase_q <= Parity;
        Parity: phase_q <= Store;
        default: phase_q <= Systematic;
      endcase
    end
    if (rst) begin
      phase_q <= Systematic;
      {place, insert_q} <= '0;
    end
  end
endmodule

`default_nettype wire
