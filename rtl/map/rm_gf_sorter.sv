// Inner part. An insertion sorter that keeps the KEPT cheapest of the symbols that it is given, one
// a clock.
//
// Of two equal costs, the earlier stays. Give at least KEPT symbols, and then unload it for KEPT
// clocks, which leaves it empty. Inserting and unloading in one clock is not valid.

`default_nettype none

module rm_gf_sorter #(
    parameter int M = 4,  // the bits of a symbol, from 1
    parameter int COST_BITS = 6,  // the width of an unsigned cost, from 1
    parameter int KEPT = 8  // the symbols that it keeps, from 1
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire insert,  // take `entry` in this clock
    input wire [COST_BITS+M-1:0] entry,  // {cost, symbol}
    input wire unload,  // remove `dearest` in this clock
    output logic [COST_BITS+M-1:0] dearest  // the last entry of the list
);
  // verilator lint_off GENUNNAMED
  if (M < 1) rm_gf_sorter_needs_m_of_1_or_more u_error ();
  if (COST_BITS < 1) rm_gf_sorter_needs_cost_bits_of_1_or_more u_error ();
  if (KEPT < 1) rm_gf_sorter_needs_kept_of_1_or_more u_error ();

  localparam int Width = COST_BITS + M;

  logic [KEPT*Width-1:0] list_q;  // the cheapest is lowest
  logic [KEPT-1:0] filled_q;

  function automatic logic [KEPT*Width-1:0] inserted(
      logic [KEPT*Width-1:0] list, logic [KEPT-1:0] vacant, logic [Width-1:0] given);
    logic [Width-1:0] held, displaced;
    logic gives_way;
    displaced = given;
    for (int place = 0; place < KEPT; place++) begin
      held = list[place*Width+:Width];
      gives_way = vacant[place] || given[M+:COST_BITS] < held[M+:COST_BITS];
      inserted[place*Width+:Width] = gives_way ? displaced : held;
      displaced = gives_way ? held : given;
    end
  endfunction

  assign dearest = list_q[KEPT*Width-1-:Width];

  // Unloading moves every entry up, as inserting a cheapest one does.
  always_ff @(posedge clk) begin
    if (insert || unload) begin
      list_q   <= inserted(list_q, unload ? '1 : ~filled_q, entry);
      filled_q <= KEPT'({filled_q, insert});
    end
    if (rst) filled_q <= '0;
  end
endmodule

`default_nettype wire
