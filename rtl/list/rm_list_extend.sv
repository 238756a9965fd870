// Inner part. Extends the paths of a list by one branch. An entry is {origin, ELF register,
// metric}, and the largest metric marks it as empty.
//
// An empty entry stays empty, and one whose metric overflows becomes so. A `floor` above an entry's
// metric gives a wrong sum.

`default_nettype none

module rm_list_extend #(
    parameter int LIST = 8,  // the paths kept for each state, from 1
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    // The ELF's degree, from 1; without an ELF, 1 and a polynomial of 0.
    parameter int CHECK_BITS = 7,
    parameter int ENTRY_BITS = 23,  // the width of an entry, above METRIC_BITS + CHECK_BITS
    parameter logic [CHECK_BITS-1:0] POLYNOMIAL = 7'h7f  // the ELF's, without its leading term
) (
    input wire [LIST*ENTRY_BITS-1:0] paths,  // the list, best entry lowest
    input wire [METRIC_BITS-1:0] floor,  // the least metric of the step before
    input wire [METRIC_BITS-1:0] branch_metric,  // the cost of the branch
    input wire input_bit,  // its message bit
    input wire in_tail,  // 1: leave the ELF registers as they are
    output logic [LIST*ENTRY_BITS-1:0] extended  // the list after the branch
);
  // verilator lint_off GENUNNAMED
  if (LIST < 1) rm_list_extend_needs_list_of_1_or_more u_error ();
  if (METRIC_BITS < 2) rm_list_extend_needs_metric_bits_of_2_or_more u_error ();
  if (CHECK_BITS < 1) rm_list_extend_needs_check_bits_of_1_or_more u_error ();

  localparam int W = METRIC_BITS;

  for (genvar place = 0; place < LIST; place++) begin : g_entry
    logic [ENTRY_BITS-CHECK_BITS-W-1:0] origin;
    logic [CHECK_BITS-1:0] check;
    logic [W-1:0] metric;

    assign {origin, check, metric} = paths[place*ENTRY_BITS+:ENTRY_BITS];

    wire [W:0] sum = {1'b0, metric - floor} + {1'b0, branch_metric};
    wire [CHECK_BITS-1:0]
        shifted = (check << 1) ^ (input_bit ^ check[CHECK_BITS-1] ? POLYNOMIAL : '0);

    assign extended[place*ENTRY_BITS+:ENTRY_BITS] = {
      origin, in_tail ? check : shifted, sum[W-1:0] | {W{&metric || sum[W]}}
    };
  end
endmodule

`default_nettype wire
