// Inner part. A turbo code's interleaver: it checks each frame's block size, and then gives its
// addresses.
//
// A QPP's addresses are computed, for any size in BLOCK_TABLE. Any other interleaver has one size,
// and is read from a ROM. With M = size / ENGINES, a position is bank * M + offset, and engine e reads
// the position that the second encoder takes in its step e M + j. The look-up for one frame runs
// while the addresses of the frame before are in use.

`default_nettype none

module rm_turbo_interleaver #(
    parameter int ENGINES = 1,  // a power of two that divides every size
    parameter int SIZE_BITS = 6,  // of a block size, f1 or f2
    parameter int OFFSET_BITS = 6,  // enough for the largest M - 1; at most SIZE_BITS
    parameter int BANK_BITS = 1,  // log2(ENGINES), but at least 1
    parameter int BLOCKS = 1,  // block sizes
    // {f2, f1, size} for each, by rising size and the first lowest.
    parameter logic [BLOCKS*3*SIZE_BITS-1:0] BLOCK_TABLE = {6'd10, 6'd3, 6'd40},
    parameter int ROM_BITS = 1,  // of ROM, or 1 for a QPP
    // A word for each j, the first lowest: {each engine's bank, offset}. One engine has no bank.
    parameter logic [ROM_BITS-1:0] ROM = 0
) (
    input wire clk,  // rising edge
    input wire rst,  // synchronous; it abandons the look-up
    input wire searching,  // `block_size` belongs to the arriving frame
    input wire is_final,  // and no longer grows; held until `take`
    input wire [SIZE_BITS-1:0] block_size,  // what to look up
    output logic settled,  // the look-up is over
    output logic found,  // with `settled`: the size is in the table
    input wire take,  // use that size from now on, and be ready for another look-up
    input wire restart,  // go to j = 0; from the second clock after `take`
    input wire advance,  // go to j + 1
    output logic [OFFSET_BITS-1:0] offset,  // for the j of two clocks ago
    output logic [ENGINES*BANK_BITS-1:0] banks  // likewise, by engine
);
  localparam int A = OFFSET_BITS;
  localparam int B = BANK_BITS;
  localparam int S = SIZE_BITS;
  localparam int EntryBits = S + 2 * (A + B) + 2 * B;

  // Each entry is {f2, f1, growth, first gap, size}, as rm_qpp takes them.
  function automatic logic [BLOCKS*EntryBits-1:0] entries(logic [BLOCKS*3*S-1:0] blocks);
    int size, f1, f2, segment, gap, growth;
    for (int i = 0; i < BLOCKS; i++) begin
      size = 32'(blocks[3*i*S+:S]);
      f1 = 32'(blocks[(3*i+1)*S+:S]);
      f2 = 32'(blocks[(3*i+2)*S+:S]);
      segment = size / ENGINES;
      gap = (f1 + f2) % size;
      growth = 2 * f2 % size;
      entries[i*EntryBits+:EntryBits] = {
        B'(f2),
        B'(f1),
        B'(growth / segment),
        A'(growth % segment),
        B'(gap / segment),
        A'(gap % segment),
        S'(size)
      };
    end
  endfunction

  logic [  EntryBits-1:0] entry;
  logic [ENGINES*B+A-1:0] address;

  rm_turbo_block_table #(
      .BLOCKS(BLOCKS),
      .SIZE_BITS(S),
      .ENTRY_BITS(EntryBits),
      .ENTRIES(entries(BLOCK_TABLE))
  ) u_table (
      .clk,
      .restart(rst || take),
      .searching,
      .is_final,
      .block_size,
      .settled,
      .found,
      .entry
  );

  if (ROM_BITS == 1) begin : g_qpp
    logic [EntryBits-1:0] entry_q;
    logic [ENGINES*B+A-1:0] computed;
    wire unused = ROM[0];

    rm_qpp #(
        .ENGINES(ENGINES),
        .OFFSET_BITS(A),
        .BANK_BITS(B)
    ) u_qpp (
        .clk,
        .restart,
        .advance,
        .segment((A + 1)'(entry_q[S-1:0] >> $clog2(ENGINES))),
        .first_gap(entry_q[S+:A+B]),
        .growth(entry_q[S+A+B+:A+B]),
        .f1(entry_q[EntryBits-2*B+:B]),
        .f2(entry_q[EntryBits-B+:B]),
        .offset(computed[A-1:0]),
        .banks(computed[A+:ENGINES*B])
    );

    always_ff @(posedge clk) begin
      if (take) entry_q <= entry;
      address <= computed;
    end
  end else begin : g_rom
    localparam int WordBits = A + ENGINES * $clog2(ENGINES);

    logic [A-1:0] step_q;
    logic [WordBits-1:0] word;
    wire unused = ^entry;

    rm_rom #(
        .DEPTH(ROM_BITS / WordBits),
        .WIDTH(WordBits),
        .ADDRESS_BITS(A),
        .WORDS(ROM)
    ) u_rom (
        .clk,
        .address(step_q),
        .word
    );

    assign address = (ENGINES * B + A)'(word);

    always_ff @(posedge clk) begin
      if (advance) step_q <= step_q + 1'b1;
      if (restart) step_q <= '0;
    end
  end

  always_ff @(posedge clk) {banks, offset} <= address;
endmodule

`default_nettype wire
