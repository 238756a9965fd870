// Inner part. Looks a block size up in a sorted table, while the frame is still arriving.
//
// It moves on by one entry every 4 clocks while the entry is smaller than `block_size`, which may
// grow until `is_final`. A size that is not in the table settles with `found` low.

`default_nettype none

module rm_turbo_block_table #(
    parameter int BLOCKS = 1,  // entries
    parameter int SIZE_BITS = 6,  // of a block size
    parameter int ENTRY_BITS = 6,  // of an entry, whose low bits are its block size
    parameter logic [BLOCKS*ENTRY_BITS-1:0] ENTRIES = 40  // by rising size, the first lowest
) (
    input wire clk,  // rising edge
    input wire restart,  // forget the last search; also the reset
    input wire searching,  // `block_size` belongs to the frame
    input wire is_final,  // and no longer changes; held until `restart`
    input wire [SIZE_BITS-1:0] block_size,  // what to look for
    output logic settled,  // the outputs below hold until `restart`
    output logic found,  // `entry` has this size
    output logic [ENTRY_BITS-1:0] entry  // the first that is not smaller, or else the last
);
  localparam int AddressBits = BLOCKS > 1 ? $clog2(BLOCKS) : 1;

  logic [AddressBits-1:0] address_q;
  logic [ENTRY_BITS-1:0] word;
  logic [1:0] phase_q;
  logic too_small_q, was_final_q;

  rm_rom #(
      .DEPTH(BLOCKS),
      .WIDTH(ENTRY_BITS),
      .ADDRESS_BITS(AddressBits),
      .WORDS(ENTRIES)
  ) u_entries (
      .clk,
      .address(address_q),
      .word
  );

  wire moves = too_small_q && address_q != AddressBits'(BLOCKS - 1);

  always_ff @(posedge clk) begin
    entry <= word;
    too_small_q <= entry[SIZE_BITS-1:0] < block_size;
    found <= entry[SIZE_BITS-1:0] == block_size;
    was_final_q <= is_final;
    if (searching) phase_q <= phase_q + 1'b1;
    if (phase_q == 3) begin
      if (moves) address_q <= address_q + 1'b1;
      settled <= was_final_q && !moves;
    end
    if (restart) begin
      address_q <= '0;
      phase_q   <= '0;
      settled   <= 1'b0;
    end
  end
endmodule

`default_nettype wire
