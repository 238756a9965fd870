// Stores a frame, and sends it extended cyclically by HEAD beats before and TAIL beats after.
// See docs/cores/tail-biting.md.
//
// A frame may be shorter than HEAD or TAIL, and then repeats. One of more than MAX_BEATS beats is
// not detected: its output is wrong, and the module may need a reset.

`default_nettype none

module rm_wrap_around #(
    parameter int WIDTH = 1,  // the width of a beat, from 1
    parameter int MAX_BEATS = 256,  // the longest frame, from 2
    parameter int HEAD = 6,  // the beats added before a frame, from 1
    parameter int TAIL = 0  // the beats added after it, from 0
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [WIDTH-1:0] s_axis_tdata,  // a beat of the frame
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [WIDTH-1:0] m_axis_tdata,  // a beat of the extended frame
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (WIDTH < 1) rm_wrap_around_needs_width_of_1_or_more u_error ();
  if (TAIL < 0) rm_wrap_around_needs_tail_of_0_or_more u_error ();
  if (HEAD < 1 || MAX_BEATS < 2) rm_wrap_around_needs_a_head_and_room_for_2_beats u_error ();

  localparam int A = $clog2(MAX_BEATS);
  localparam int CountBits = $clog2(MAX_BEATS + HEAD + TAIL + 1);

  logic seeking_q, sending_q;
  logic [CountBits-1:0] length_q, place_q, left_q;

  wire accept = s_axis_tvalid && s_axis_tready;
  wire advance = !m_axis_tvalid || m_axis_tready;
  wire last = left_q == 1;

  assign s_axis_tready = !seeking_q && !sending_q;

  rm_ram #(
      .ADDRESS_BITS(A),
      .LANE_BITS(WIDTH)
  ) u_frame (
      .clk,
      .write(accept),
      .write_address(length_q[A-1:0]),
      .write_data(s_axis_tdata),
      .read(advance),
      .read_address(place_q[A-1:0]),
      .read_data(m_axis_tdata)
  );

  always_ff @(posedge clk) begin
    if (accept) begin
      length_q  <= length_q + 1'b1;
      seeking_q <= s_axis_tlast;
      place_q   <= CountBits'(HEAD);
    end

    // The first beat is number -HEAD modulo the length, found by repeated subtraction.
    if (seeking_q && place_q > length_q) begin
      place_q <= place_q - length_q;
    end else if (seeking_q) begin
      place_q <= length_q - place_q;
      left_q <= length_q + CountBits'(HEAD + TAIL);
      {seeking_q, sending_q} <= 2'b01;
    end

    if (advance) {m_axis_tvalid, m_axis_tlast} <= {sending_q, last};
    if (advance && sending_q) begin
      place_q <= place_q + 1'b1 == length_q ? '0 : place_q + 1'b1;
      left_q  <= left_q - 1'b1;
      if (last) {sending_q, length_q} <= '0;
    end

    if (rst) {m_axis_tvalid, seeking_q, sending_q, length_q} <= '0;
  end

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && accept && length_q == CountBits'(MAX_BEATS)) !== 1'b1)
    else $fatal(1, "FAIL: %m: a frame is longer than MAX_BEATS");
  end

  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(WIDTH + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(WIDTH + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
