// Inner part. Takes a frame for the turbo decoder, and says where in the banks of its RAM each step
// belongs.
//
// A frame ends at tlast. It is `malformed` if that is not the beat which its block size implies, or
// if it asks for 0 iterations. Its surplus beats are dropped.

`default_nettype none

module rm_turbo_loader #(
    parameter int LANES = 3,  // soft words in a beat
    parameter int TAIL_BEATS = 4,  // that follow the block; may be 0
    parameter int SOFT_BITS = 6,  // of a soft word
    parameter int SOFT_FORMAT = 0,  // as in rm_soft_word
    parameter logic MID_RISE = 1'b0,  // likewise
    parameter logic POSITIVE = 1'b0,  // likewise
    parameter int VALUE_BITS = 6,  // of a signed soft value
    parameter int ENGINES = 1,  // banks; a power of two
    parameter int SIZE_BITS = 13,  // of a block size
    parameter int OFFSET_BITS = 13,  // of a step's place in its bank
    parameter int ITERATION_BITS = 7  // of a number of iterations
) (
    input wire clk,  // rising edge
    input wire rst,  // synchronous; it drops the frame
    input wire s_axis_tvalid,  // as in rm_turbo_decoder
    output logic s_axis_tready,  // low from tlast until `take`
    input wire [LANES*SOFT_BITS-1:0] s_axis_tdata,  // as in rm_turbo_decoder
    input wire [LANES-1:0] s_axis_tuser,  // likewise
    input wire s_axis_tlast,  // likewise
    input wire [SIZE_BITS-1:0] s_axis_block_size,  // likewise
    input wire [ITERATION_BITS-1:0] s_axis_iterations,  // likewise
    output logic [ENGINES-1:0] write,  // by bank: store `values`
    output logic [OFFSET_BITS-1:0] offset,  // where
    output logic [LANES*VALUE_BITS-1:0] values,  // signed, and positive for a 0
    output logic begun,  // the frame's first beat is in
    output logic [SIZE_BITS-1:0] block_size,  // with `begun`
    output logic [ITERATION_BITS-1:0] iterations,  // with `begun`
    output logic loaded,  // the frame's last beat is in
    output logic malformed,  // with `loaded`
    // With `loaded`: the values of the tail's beats, the first lowest.
    output logic [(TAIL_BEATS > 0 ? TAIL_BEATS : 1)*LANES*VALUE_BITS-1:0] tail,
    input wire take  // with `loaded`: the frame is taken, so go on to the next
);
  localparam int BeatBits = LANES * VALUE_BITS;
  localparam int TailBits = (TAIL_BEATS > 0 ? TAIL_BEATS : 1) * BeatBits;
  localparam int Places = ENGINES + TAIL_BEATS;

  logic [BeatBits-1:0] values_d;
  logic [SIZE_BITS-1:0] left_q;  // beats until the bank is full
  logic [Places-1:0] place_q;  // one-hot: each bank, and then each beat of the tail
  logic valid_q, last_q, closed_q;

  wire accept = s_axis_tvalid && s_axis_tready;
  wire moves_on = left_q == 1 || place_q[ENGINES-1:0] == 0;

  assign write = valid_q ? place_q[ENGINES-1:0] : '0;

  for (genvar j = 0; j < LANES; j++) begin : g_lane
    logic [SOFT_BITS-1:0] magnitude;
    logic favours_one;

    rm_soft_word #(
        .SOFT_BITS(SOFT_BITS),
        .SOFT_FORMAT(SOFT_FORMAT),
        .MID_RISE(MID_RISE),
        .POSITIVE(POSITIVE)
    ) u_word (
        .word  (s_axis_tdata[j*SOFT_BITS+:SOFT_BITS]),
        .erased(s_axis_tuser[j]),
        .favours_one,
        .magnitude
    );

    assign values_d[j*VALUE_BITS+:VALUE_BITS] = favours_one ? -(VALUE_BITS'(magnitude)) :
        VALUE_BITS'(magnitude);
  end

  wire closed_d = !take && (closed_q || (accept && s_axis_tlast));

  always_ff @(posedge clk) begin
    closed_q <= !rst && closed_d;
    s_axis_tready <= !rst && !closed_d;
    valid_q <= !rst && accept;
    last_q <= s_axis_tlast;
    values <= values_d;
    if (valid_q) begin
      offset <= moves_on ? '0 : offset + 1'b1;
      left_q <= moves_on ? block_size >> $clog2(ENGINES) : left_q - 1'b1;
      if (moves_on) place_q <= place_q << 1;
      tail <= TailBits'({values, tail} >> BeatBits);
      loaded <= last_q;
      malformed <= !(moves_on && place_q[Places-1]) || iterations == 0;
    end
    if (!begun) begin
      block_size <= s_axis_block_size;
      iterations <= s_axis_iterations;
      offset <= '0;
      left_q <= s_axis_block_size >> $clog2(ENGINES);
      place_q <= Places'(1);
    end
    if (accept) begun <= 1'b1;
    if (rst || take) begin
      begun  <= 1'b0;
      loaded <= 1'b0;
    end
  end
endmodule

`default_nettype wire
