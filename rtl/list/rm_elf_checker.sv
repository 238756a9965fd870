// Takes the message out of each word, and tells whether the word is valid. See docs/cores/elf.md.
//
// A word that fails the check is still sent on. `passed` is 0 on every beat but the last. A word of
// DEGREE bits or fewer gives no output.

`default_nettype none

module rm_elf_checker #(
    parameter int DEGREE = 7,  // the degree of the CRC or ELF, from 1
    parameter logic [DEGREE-1:0] POLYNOMIAL = 7'h7f,  // without its leading term; bit 0 must be 1
    // 1: a word is the message times the polynomial; 0: a CRC is appended.
    parameter logic MULTIPLY = 1'b0,
    parameter logic [DEGREE-1:0] INITIAL = 0,  // the CRC register at a frame's start
    parameter logic [DEGREE-1:0] RESIDUE = 0,  // FINAL_XOR * x^DEGREE, modulo the polynomial
    // Bits passed through above the bit, constant within a frame; from 0.
    parameter int SIDE_BITS = 0
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [SIDE_BITS:0] s_axis_tdata,  // {side bits, a bit of the word}
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [SIDE_BITS+1:0] m_axis_tdata,  // {passed, side bits, a message bit}
    output logic m_axis_tlast  // it is the last of its frame
);
  // verilator lint_off GENUNNAMED
  if (SIDE_BITS < 0) rm_elf_checker_needs_side_bits_of_0_or_more u_error ();
  if (DEGREE < 1 || !POLYNOMIAL[0]) rm_elf_checker_needs_a_degree_and_a_constant_term u_error ();

  logic [DEGREE-1:0] register_q;

  wire quotient = s_axis_tdata[0] ^ register_q[DEGREE-1];
  wire [DEGREE-1:0] register_d = (register_q << 1) ^ (quotient ? POLYNOMIAL : '0);
  wire passed = s_axis_tlast && register_d == RESIDUE;
  wire [SIDE_BITS:0] divided = s_axis_tdata ^ (SIDE_BITS + 1)'(MULTIPLY && register_q[DEGREE-1]);

  always_ff @(posedge clk) begin
    if (s_axis_tvalid && s_axis_tready) register_q <= s_axis_tlast ? INITIAL : register_d;
    if (rst) register_q <= INITIAL;
  end

  rm_trim #(
      .SIDE_BITS(SIDE_BITS + 1),
      .TAIL(DEGREE)
  ) u_trim (
      .s_axis_tdata({passed, divided}),
      .*
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(SIDE_BITS + 2) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(SIDE_BITS + 3) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
