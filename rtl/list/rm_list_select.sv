// Inner part. Picks a path from the lists of the end states, which pass by twice, one state a
// clock.
//
// The first pass finds the best valid path, and the best of all in case there is none. The second
// counts the paths that come before the valid one.
//
// A tie goes to the lower state, and then to the earlier place in its list. Empty entries never
// win.

`default_nettype none

module rm_list_select #(
    parameter int LIST = 8,  // the paths kept for each state, from 1
    parameter int PLACE_BITS = 3,  // the width of a place in a list: $clog2(LIST), and at least 1
    parameter int MEMORY = 8,  // the bits of a state, from 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    // The ELF's degree, from 1; without an ELF, 1 and a polynomial of 0.
    parameter int CHECK_BITS = 7,
    parameter logic [CHECK_BITS-1:0] RESIDUE = 0,  // the CRC register after a valid word
    // 1: a valid path ends in the state that it starts in; 0: it starts in state 0.
    parameter logic TAIL_BITING = 1'b1,
    parameter int RANK_BITS = 12  // the width of a rank: enough for LIST << MEMORY
) (
    input wire clk,  // clock
    input wire clear,  // forget the frame before
    input wire valid,  // a state's list is on `paths`
    input wire counting,  // 0 in the first pass, 1 in the second
    input wire [MEMORY-1:0] state,  // that state
    // Its list of {origin, ELF register, metric}, best lowest.
    input wire [LIST*(MEMORY+CHECK_BITS+METRIC_BITS)-1:0] paths,
    output logic exists,  // some entry was not empty
    output logic [MEMORY-1:0] chosen_state,  // the end state of the chosen path
    output logic [PLACE_BITS-1:0] chosen_place,  // its place in that state's list
    output logic [RANK_BITS-1:0] rank  // from 1; 0 if no path is valid
);
  // verilator lint_off GENUNNAMED
  if (LIST < 1) rm_list_select_needs_list_of_1_or_more u_error ();
  if (MEMORY < 1) rm_list_select_needs_memory_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_list_select_needs_metric_bits_of_2_or_more u_error ();
  if (CHECK_BITS < 1) rm_list_select_needs_check_bits_of_1_or_more u_error ();

  localparam int W = METRIC_BITS;
  localparam int E = MEMORY + CHECK_BITS + W;
  // {metric, state, place}: the order of keys is the order of the merged list.
  localparam int KeyBits = W + MEMORY + PLACE_BITS;

  logic [KeyBits-1:0] best_q, valid_q, first_valid;
  logic [RANK_BITS-1:0] earlier, earlier_q;

  function automatic logic [KeyBits+RANK_BITS-1:0] survey(
      logic [LIST*E-1:0] list, logic [MEMORY-1:0] at, logic [KeyBits-1:0] chosen);
    logic [KeyBits-1:0] key, found;
    logic [RANK_BITS-1:0] count;
    found = '1;
    count = '0;
    for (int place = LIST - 1; place >= 0; place--) begin
      key = {list[place*E+:W], at, PLACE_BITS'(place)};
      if (list[place*E+W+:CHECK_BITS] == RESIDUE &&
          (!TAIL_BITING || list[(place+1)*E-1-:MEMORY] == at)) begin
        found = key;
      end
      count = count + RANK_BITS'(key < chosen);
    end
    survey = {found, count};
  endfunction

  wire [KeyBits-1:0] first = {paths[W-1:0], state, PLACE_BITS'(0)};
  wire is_valid = !(&valid_q[KeyBits-1-:W]);

  assign {first_valid, earlier} = survey(paths, state, valid_q);
  assign exists = !(&best_q[KeyBits-1-:W]);
  assign {chosen_state, chosen_place} = is_valid ? valid_q[KeyBits-W-1:0] : best_q[KeyBits-W-1:0];
  assign rank = is_valid ? earlier_q + 1'b1 : '0;

  always_ff @(posedge clk) begin
    if (valid && !counting && first < best_q) best_q <= first;
    if (valid && !counting && first_valid < valid_q) valid_q <= first_valid;
    if (valid && counting) earlier_q <= earlier_q + earlier;
    if (clear) begin
      best_q <= '1;
      valid_q <= '1;
      earlier_q <= '0;
    end
  end
endmodule

`default_nettype wire
