// Appends a CRC to each frame, or multiplies the frame by the polynomial. See docs/cores/elf.md.
//
// Any input is valid. Each frame comes out DEGREE bits longer.

`default_nettype none

module rm_elf_encoder #(
    parameter int DEGREE = 7,  // the degree of the CRC or ELF, from 1
    parameter logic [DEGREE-1:0] POLYNOMIAL = 7'h7f,  // without its leading term; bit 0 must be 1
    // 1: a word is the message times the polynomial; 0: a CRC is appended.
    parameter logic MULTIPLY = 1'b0,
    parameter logic [DEGREE-1:0] INITIAL = 0,  // the CRC register at a frame's start
    parameter logic [DEGREE-1:0] FINAL_XOR = 0  // the CRC bits to invert
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire s_axis_tdata,  // a message bit
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic m_axis_tdata,  // a bit of the word
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (DEGREE < 1 || !POLYNOMIAL[0]) rm_elf_encoder_needs_a_degree_and_a_constant_term u_error ();

  logic [DEGREE-1:0] register_q;
  logic [DEGREE-1:0] left_q;  // a 1 for each bit of the register still to send

  wire appending = left_q[0];
  wire advance = !m_axis_tvalid || m_axis_tready;
  wire step = advance && (appending || s_axis_tvalid);
  wire last = left_q == DEGREE'(1);
  wire sum = s_axis_tdata ^ register_q[DEGREE-1];
  wire feedback = !appending && (MULTIPLY ? s_axis_tdata : sum);
  wire ends_message = !appending && s_axis_tlast;
  wire [DEGREE-1:0] shifted = (register_q << 1) ^ (feedback ? POLYNOMIAL : '0);

  assign s_axis_tready = advance && !appending;

  always_ff @(posedge clk) begin
    if (advance) m_axis_tvalid <= step;
    if (step) begin
      m_axis_tdata <= appending ? register_q[DEGREE-1] : MULTIPLY ? sum : s_axis_tdata;
      m_axis_tlast <= last;
      register_q <= last ? INITIAL : shifted ^ (ends_message ? FINAL_XOR : '0);
      left_q <= ends_message ? '1 : left_q >> 1;
    end
    if (rst) begin
      m_axis_tvalid <= 1'b0;
      register_q <= INITIAL;
      left_q <= '0;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(2) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(2) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
