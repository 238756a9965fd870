// Inner part. Spreads packed soft words over the outputs that a depuncturer names, and erases the
// others.
//
// Any tkeep is valid, and a beat may be empty. If a frame ends within a step, the rest of that step
// is erased. A frame without any word gives one erased step.

`default_nettype none

module rm_symbol_spreader #(
    parameter int N = 2,  // the words in an output beat
    parameter int STEPS = 1,  // the steps that they make up: 1 or 2
    parameter int LANES = 2,  // the words in an input beat, from 1
    parameter int SOFT_BITS = 4,  // the width of a soft word
    parameter int SIDE_BITS = 1,  // the width of s_axis_side
    parameter int PLACE_BITS = 4  // the width of a place, which must hold LANES
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [LANES*SOFT_BITS-1:0] s_axis_tdata,  // the words as sent, the first lowest
    input wire [LANES-1:0] s_axis_tkeep,  // a 1 for each lane that holds a word
    input wire [LANES-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    input wire [SIDE_BITS-1:0] s_axis_side,  // any bits that are to stay with these words
    input wire [PLACE_BITS-1:0] needed,  // the words that the next output beat takes, up to LANES
    input wire [N*PLACE_BITS-1:0] places,  // each output's place among them; all 1 if it is deleted
    output logic step,  // that beat is made in this clock
    output logic last,  // with `step`: it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [N*SOFT_BITS-1:0] m_axis_tdata,  // its words, the first step's output 0 lowest
    output logic [N-1:0] m_axis_tkeep,  // all 1, but for a second step past the frame's end
    output logic [N-1:0] m_axis_tuser,  // a 1 for each deleted or erased word
    output logic m_axis_tlast,  // it is the last of its frame
    output logic [SIDE_BITS-1:0] m_axis_side  // those that came with its first word
);
  localparam int CountBits = $clog2(3 * LANES + 1);
  localparam logic [PLACE_BITS-1:0] Deleted = '1;
  // A symbol is {side, present, word}, so the zeros of an empty buffer read as erasures.
  localparam int Width = SIDE_BITS + 1 + SOFT_BITS;

  logic [LANES*Width-1:0] arriving, oldest;
  logic [CountBits-1:0] count;
  logic [N-1:0] has_word;
  logic complete;

  wire [CountBits-1:0] take = CountBits'(needed);
  wire unused = ^needed;  // a place may be wider than a count
  wire advance = !m_axis_tvalid || m_axis_tready;
  // A beat waits for a word beyond its own, since until then it may turn out to be the last.
  wire has_more = count > take;

  assign step = advance && (complete || has_more);
  assign last = !has_more;

  for (genvar lane = 0; lane < LANES; lane++) begin : g_lane
    assign arriving[lane*Width+:Width] = {
      s_axis_side, !s_axis_tuser[lane], s_axis_tdata[lane*SOFT_BITS+:SOFT_BITS]
    };
  end

  function automatic logic [SOFT_BITS:0] symbol_at(logic [LANES*Width-1:0] symbols,
                                                   logic [PLACE_BITS-1:0] at);
    symbol_at = '0;
    for (int lane = 0; lane < LANES; lane++) begin
      if (at == PLACE_BITS'(lane)) symbol_at = symbols[lane*Width+:SOFT_BITS+1];
    end
  endfunction

  for (genvar j = 0; j < N; j++) begin : g_output
    wire [PLACE_BITS-1:0] place = places[j*PLACE_BITS+:PLACE_BITS];
    wire [SOFT_BITS:0] symbol = symbol_at(oldest, place);

    assign has_word[j] = place != Deleted && 32'(place) < 32'(count);

    always_ff @(posedge clk) begin
      if (step) begin
        m_axis_tdata[j*SOFT_BITS+:SOFT_BITS] <= symbol[SOFT_BITS-1:0];
        m_axis_tuser[j] <= !symbol[SOFT_BITS];
        m_axis_tkeep[j] <= j < N / STEPS || has_word >> N / STEPS != 0;
      end
    end
  end

  rm_symbol_buffer #(
      .N(LANES),
      .WIDTH(Width)
  ) u_buffer (
      .in_valid(s_axis_tvalid),
      .in_ready(s_axis_tready),
      .in_symbols(arriving),
      .in_keep(s_axis_tkeep),
      .in_last(s_axis_tlast),
      .take(step ? take : '0),
      .take_last(step && last),
      .*
  );

  always_ff @(posedge clk) begin
    if (advance) m_axis_tvalid <= step;
    if (step) {m_axis_tlast, m_axis_side} <= {last, oldest[SOFT_BITS+1+:SIDE_BITS]};
    if (rst) m_axis_tvalid <= 1'b0;
  end
endmodule

`default_nettype wire
