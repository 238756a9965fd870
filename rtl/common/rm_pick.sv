// Inner part. One of COUNT entries. They are spread to a stride that is a power of two, as
// synthesis would otherwise spend a slow multiplier on `index * WIDTH`.
//
// An index of COUNT or more gives an undefined entry.

`default_nettype none

module rm_pick #(
    parameter int COUNT = 2,  // the number of entries, from 1
    parameter int WIDTH = 3,  // the width of each, from 1
    parameter int INDEX_BITS = 1  // the width of the index, from 1 and at least $clog2(COUNT)
) (
    input wire [COUNT*WIDTH-1:0] entries,  // the entries, index 0 lowest
    input wire [INDEX_BITS-1:0] index,  // which one to give
    output logic [WIDTH-1:0] entry  // that entry
);
  // verilator lint_off GENUNNAMED
  if (COUNT < 1) rm_pick_needs_count_of_1_or_more u_error ();
  if (WIDTH < 1) rm_pick_needs_width_of_1_or_more u_error ();
  if (INDEX_BITS < 1) rm_pick_needs_index_bits_of_1_or_more u_error ();

  localparam int Stride = 1 << $clog2(WIDTH);

  function automatic logic [COUNT*Stride-1:0] spread(logic [COUNT*WIDTH-1:0] tight);
    for (int i = 0; i < COUNT; i++) spread[i*Stride+:Stride] = Stride'(tight[i*WIDTH+:WIDTH]);
  endfunction

  wire [COUNT*Stride-1:0] loose = spread(entries);

  assign entry = loose[index*Stride+:WIDTH];
endmodule

`default_nettype wire
