// Inner part. Merges two sorted lists into their best LIST entries. Ties go to the first list.
//
// The metric is the low METRIC_BITS of an entry. A pointer is {list, place in it}.
//
// If a list is not sorted, the result is undefined.

`default_nettype none

module rm_list_merge #(
    parameter int LIST = 8,  // the paths kept for each state, from 1
    parameter int PLACE_BITS = 3,  // the width of a place in a list: $clog2(LIST), and at least 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter int ENTRY_BITS = 16  // the width of an entry, from METRIC_BITS
) (
    input wire [2*LIST*ENTRY_BITS-1:0] lists,  // {second, first}, each with its best entry lowest
    output logic [LIST*ENTRY_BITS-1:0] merged,  // the best LIST of both, best lowest
    output logic [LIST*(PLACE_BITS+1)-1:0] pointers  // where each of those came from
);
  // verilator lint_off GENUNNAMED
  if (LIST < 1) rm_list_merge_needs_list_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_list_merge_needs_metric_bits_of_2_or_more u_error ();

  localparam int E = ENTRY_BITS;
  localparam int P = PLACE_BITS + 1;

  // Entry i of the first list has place i + j if exactly j entries of the second beat it, and the
  // other way round. The lists are sorted, so two comparisons tell that.
  function automatic logic [LIST*(E+P)-1:0] merge(logic [2*LIST*E-1:0] both);
    logic [LIST*LIST-1:0] beaten;  // bit i * LIST + j: entry j of the second beats i of the first
    logic [E-1:0] entry;
    logic [P-1:0] pointer;
    logic from_first, from_second;
    beaten = '0;
    for (int i = 0; i < LIST; i++) begin
      for (int j = 0; i + j < LIST; j++) begin
        beaten[i*LIST+j] = both[(LIST+j)*E+:METRIC_BITS] < both[i*E+:METRIC_BITS];
      end
    end
    for (int place = 0; place < LIST; place++) begin
      entry   = '0;
      pointer = '0;
      for (int i = 0; i <= place; i++) begin
        from_first = !beaten[i*LIST+place-i] &&
            (i == place || beaten[i*LIST+(place-i+LIST-1)%LIST]);
        from_second = beaten[i*LIST+place-i] && (i == 0 || !beaten[(i+LIST-1)%LIST*LIST+place-i]);
        entry = entry | (both[i*E+:E] & {E{from_first}}) |
            (both[(LIST+place-i)*E+:E] & {E{from_second}});
        pointer = pointer | (P'(i) & {P{from_first}}) |
            ({1'b1, PLACE_BITS'(place - i)} & {P{from_second}});
      end
      merge[place*E+:E] = entry;
      merge[LIST*E+place*P+:P] = pointer;
    end
  endfunction

  assign {pointers, merged} = merge(lists);
endmodule

`default_nettype wire
