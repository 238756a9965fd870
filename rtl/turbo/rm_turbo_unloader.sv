// Inner part. Holds the decisions of two frames of the turbo decoder, and sends each message a bit
// a clock.
//
// A result with 0 iterations stands for a refused frame, and is sent as one beat of zeros.

`default_nettype none

module rm_turbo_unloader #(
    parameter int ENGINES = 1,  // banks; a power of two
    parameter int SIZE_BITS = 13,  // of a block size
    parameter int OFFSET_BITS = 13,  // of a bit's place in its bank
    parameter int ITERATION_BITS = 7,  // of a number of iterations
    parameter int CRC_BITS = 0  // that end a block, and are not sent
) (
    input wire clk,  // rising edge
    input wire rst,  // synchronous; it drops both frames
    input wire write,  // store decisions
    input wire [OFFSET_BITS:0] write_address,  // {offset, buffer}; frames take the buffers in turn
    input wire [ENGINES-1:0] decisions,  // by bank
    input wire result_valid,  // a frame is decoded; held until `result_taken`
    output logic result_taken,  // its buffer is being read
    input wire [SIZE_BITS-1:0] block_size,  // with `result_valid`
    input wire [ITERATION_BITS-1:0] iterations,  // likewise
    input wire crc_ok,  // likewise
    output logic freed,  // a buffer has been read to its end
    output logic m_axis_tvalid,  // as in rm_turbo_decoder
    input wire m_axis_tready,  // likewise
    output logic m_axis_tdata,  // likewise
    output logic m_axis_tlast,  // likewise
    output logic [ITERATION_BITS-1:0] m_axis_iterations,  // likewise
    output logic m_axis_crc_ok  // likewise
);
  localparam int StatusBits = ITERATION_BITS + 1;

  logic [SIZE_BITS-1:0] left_q;  // bits of the block, the CRC included
  logic [OFFSET_BITS-1:0] offset_q, last_offset_q;
  logic [ENGINES-1:0] bank_q;  // one-hot, or 0 for a refused frame
  logic [ENGINES-1:0] word, word_q, late_bank;
  logic [StatusBits-1:0] status_q, late_status;
  logic sending_q, buffer_q, is_last_q, room, room_q, late_valid, late_last;

  wire read = sending_q && room_q;
  wire ends_bank = ENGINES > 1 && offset_q == last_offset_q;
  wire is_refused = iterations == 0;

  assign result_taken = result_valid && !sending_q;
  assign freed = read && is_last_q;

  always_ff @(posedge clk) begin
    room_q <= room;
    if (read) begin
      left_q <= left_q - 1'b1;
      is_last_q <= left_q == SIZE_BITS'(CRC_BITS + 2);
      offset_q <= ends_bank ? '0 : offset_q + 1'b1;
      if (ends_bank) bank_q <= bank_q << 1;
    end
    if (!sending_q) begin
      left_q <= block_size;
      is_last_q <= is_refused || block_size == SIZE_BITS'(CRC_BITS + 1);
      offset_q <= '0;
      last_offset_q <= OFFSET_BITS'(block_size >> $clog2(ENGINES)) - 1'b1;
      bank_q <= ENGINES'(!is_refused);
      status_q <= {crc_ok, iterations};
    end
    sending_q <= !rst && (sending_q ? !freed : result_valid);
    buffer_q <= !rst && buffer_q != freed;
    word_q <= word;
  end

  rm_ram #(
      .ADDRESS_BITS(OFFSET_BITS + 1),
      .LANE_BITS(ENGINES)
  ) u_decisions (
      .clk,
      .write,
      .write_address,
      .write_data(decisions),
      .read(1'b1),
      .read_address({offset_q, buffer_q}),
      .read_data(word)
  );

  rm_delay #(
      .WIDTH (StatusBits + 1 + ENGINES),
      .CYCLES(2)
  ) u_read (
      .clk,
      .rst,
      .in_valid (read),
      .in_data  ({status_q, is_last_q, bank_q}),
      .out_valid(late_valid),
      .out_data ({late_status, late_last, late_bank})
  );

  rm_fifo #(
      .WIDTH(StatusBits + 2),
      .SLACK(3)
  ) u_outputs (
      .clk,
      .rst,
      .push(late_valid),
      .push_data({late_status, late_last, (word_q & late_bank) != 0}),
      .room,
      .valid(m_axis_tvalid),
      .data({m_axis_crc_ok, m_axis_iterations, m_axis_tlast, m_axis_tdata}),
      .pop(m_axis_tready)
  );
endmodule

`default_nettype wire
