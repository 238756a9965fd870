// Inner part. A ROM with a registered output. An address of DEPTH or more reads an undefined word.
//
// FPGA tools map it to block RAM. For an ASIC, replace it by a compiled ROM with the same words.

`default_nettype none

module rm_rom #(
    parameter int DEPTH = 2,  // words, from 1
    parameter int WIDTH = 8,  // of a word, from 1
    parameter int ADDRESS_BITS = 1,  // enough for DEPTH - 1
    parameter logic [DEPTH*WIDTH-1:0] WORDS = 0  // word 0 lowest
) (
    input  wire                     clk,      // rising edge
    input  wire  [ADDRESS_BITS-1:0] address,  // read in every clock
    output logic [       WIDTH-1:0] word      // one clock after its address
);
  // verilator lint_off GENUNNAMED
  if (DEPTH < 1) rm_rom_needs_depth_of_1_or_more u_error ();
  if (WIDTH < 1) rm_rom_needs_width_of_1_or_more u_error ();

  // Tools copy a constant each time they index it, so a long one is cut into pages first.
  localparam int Page = 128;

  logic [WIDTH-1:0] memory_q[DEPTH];

  for (genvar first = 0; first < DEPTH; first = first + Page) begin : g_page
    localparam int Count = DEPTH - first < Page ? DEPTH - first : Page;
    localparam logic [Count*WIDTH-1:0] Words = WORDS[first*WIDTH+:Count*WIDTH];

    initial for (int i = 0; i < Count; i++) memory_q[first+i] = Words[i*WIDTH+:WIDTH];
  end

  always_ff @(posedge clk) word <= memory_q[address];
endmodule

`default_nettype wire
