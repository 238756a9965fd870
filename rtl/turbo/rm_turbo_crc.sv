// Inner part. Keeps a copy of the turbo decoder's decisions, and checks their CRC, a bit of every
// bank a clock.
//
// The CRC is linear, so a bit of bank b enters it with the weight x^(DEGREE + (ENGINES - 1 - b) M),
// for M bits a bank. Those weights, and the share of INITIAL, are worked out while the frame loads.
// The decisions must not be written from `start` until `done`.

`default_nettype none

module rm_turbo_crc #(
    parameter int DEGREE = 24,  // bits of the CRC, which end the block
    parameter logic [DEGREE-1:0] POLYNOMIAL = 24'h800063,  // without its leading term
    parameter logic [DEGREE-1:0] INITIAL = 0,  // the register before the first bit
    parameter logic [DEGREE-1:0] FINAL_XOR = 0,  // added to the register before it is sent
    parameter int ENGINES = 1,  // banks
    parameter int OFFSET_BITS = 13  // of a bit's place in its bank
) (
    input wire clk,  // rising edge
    input wire rst,  // synchronous; it abandons the check
    input wire load,  // the loader stores a step of the next frame
    input wire load_opens_bank,  // with `load`: at offset 0
    input wire take,  // that frame is now the one being decoded
    input wire write,  // store decisions
    input wire [OFFSET_BITS-1:0] write_offset,  // where
    input wire [ENGINES-1:0] decisions,  // by bank
    input wire start,  // check the frame that is being decoded
    input wire [OFFSET_BITS-1:0] last_offset,  // with `start`: M - 1
    output logic done,  // M + 4 clocks after `start`
    output logic passed  // with `done`
);
  localparam int D = DEGREE;

  function automatic logic [D-1:0] times_x(logic [D-1:0] value);
    times_x = (value << 1) ^ (value[D-1] ? POLYNOMIAL : '0);
  endfunction

  // What a valid block leaves in the register.
  function automatic logic [D-1:0] residue(logic [D-1:0] final_xor);
    residue = final_xor;
    for (int i = 0; i < D; i++) residue = (residue << 1) ^ (residue[D-1] ? POLYNOMIAL : '0);
  endfunction

  function automatic logic [D-1:0] weighted(logic [ENGINES-1:0] bits, logic [ENGINES*D-1:0] by);
    weighted = '0;
    for (int b = 0; b < ENGINES; b++) weighted = weighted ^ (bits[b] ? by[b*D+:D] : '0);
  endfunction

  logic [ENGINES*D-1:0] weights;
  logic [D-1:0] seed;

  if (ENGINES == 1) begin : g_constants
    wire unused = ^{load, load_opens_bank, take};
    assign weights = POLYNOMIAL;
    assign seed = INITIAL;
  end else begin : g_powers
    logic [D-1:0] power_q, initial_q, loaded_seed_q;
    logic [ENGINES*D-1:0] loaded_weights_q, taken_weights_q;

    always_ff @(posedge clk) begin
      if (load) {power_q, initial_q} <= {times_x(power_q), times_x(initial_q)};
      if (load && load_opens_bank) begin
        loaded_weights_q <= (ENGINES * D)'({loaded_weights_q, power_q});
        loaded_seed_q <= initial_q;
      end
      if (rst || take) {power_q, initial_q} <= {POLYNOMIAL, INITIAL};
      if (take)
        {taken_weights_q, seed} <= {loaded_weights_q, INITIAL == 0 ? INITIAL : loaded_seed_q};
      if (start) weights <= taken_weights_q;
    end
  end

  logic [OFFSET_BITS-1:0] offset_q, last_offset_q;
  logic [ENGINES-1:0] word, word_q;
  logic [D-1:0] register_q;
  logic reading_q, summed_q, arrives, is_last;

  wire at_end = offset_q == last_offset_q;

  rm_ram #(
      .ADDRESS_BITS(OFFSET_BITS),
      .LANE_BITS(ENGINES)
  ) u_decisions (
      .clk,
      .write,
      .write_address(write_offset),
      .write_data(decisions),
      .read(1'b1),
      .read_address(offset_q),
      .read_data(word)
  );

  rm_delay #(
      .CYCLES(2)
  ) u_read (
      .clk,
      .rst,
      .in_valid (reading_q),
      .in_data  (at_end),
      .out_valid(arrives),
      .out_data (is_last)
  );

  always_ff @(posedge clk) begin
    reading_q <= !rst && (start || (reading_q && !at_end));
    offset_q <= reading_q ? offset_q + 1'b1 : '0;
    word_q <= word;
    if (arrives) register_q <= times_x(register_q) ^ weighted(word_q, weights);
    if (start) {last_offset_q, register_q} <= {last_offset, seed};
    summed_q <= !rst && arrives && is_last;
    done <= !rst && summed_q;
    passed <= register_q == residue(FINAL_XOR);
  end
endmodule

`default_nettype wire
