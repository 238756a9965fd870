// Stands around a Viterbi decoder. It encodes the decoded bits again, and counts the received symbols
// that disagree with them. See docs/cores/receiver.md.
//
// Any input is valid. A word that is erased or 0 is not counted, and nor are a frame's tail steps.
// The counts start again with each frame, and wrap at 2^32.

`default_nettype none

module rm_ber_monitor #(
    parameter int K = 7,  // the constraint length, from 2
    parameter int N = 2,  // coded bits a step, from 1
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {7'o133, 7'o171},
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    // 1: frames end in a tail of K - 1 steps, which the decoder drops; 0: no tail.
    parameter logic TERMINATED = 1'b1,
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int SIDE_BITS = 1,  // the width of s_axis_side, from 1
    // It holds 2^ADDRESS_BITS - 5 steps, which must cover the decoder's latency; from 4.
    parameter int ADDRESS_BITS = 8
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // a step is offered; its payload goes to the decoder too
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N*SOFT_BITS-1:0] s_axis_tdata,  // its soft words, output 0 lowest
    input wire [N-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    input wire [SIDE_BITS-1:0] s_axis_side,  // any bits that are to come out with its message bit
    output logic stage_tvalid,  // to the decoder's s_axis_tvalid
    input wire stage_tready,  // from the decoder's s_axis_tready
    input wire result_tvalid,  // the decoder offers a beat
    output logic result_tready,  // it is taken in this clock
    input wire result_tdata,  // a message bit
    input wire result_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic m_axis_tdata,  // a message bit
    output logic m_axis_tlast,  // it is the last of its frame
    output logic [31:0] m_axis_errors,  // the frame's symbols that disagree, up to this step's
    output logic [31:0] m_axis_symbols,  // and those that were compared
    output logic [SIDE_BITS-1:0] m_axis_side  // those that came with this step
);
  // verilator lint_off GENUNNAMED
  if (K < 2) rm_ber_monitor_needs_k_of_2_or_more u_error ();
  if (N < 1) rm_ber_monitor_needs_n_of_1_or_more u_error ();
  if (SOFT_BITS < 1) rm_ber_monitor_needs_soft_bits_of_1_or_more u_error ();
  if (SIDE_BITS < 1) rm_ber_monitor_needs_side_bits_of_1_or_more u_error ();
  if (ADDRESS_BITS < 4) rm_ber_monitor_needs_address_bits_of_4_or_more u_error ();

  localparam int Width = SIDE_BITS + 2 * N;

  logic [N-1:0] hard, counts;

  for (genvar j = 0; j < N; j++) begin : g_word
    logic [SOFT_BITS-1:0] magnitude;

    rm_soft_word #(
        .SOFT_BITS(SOFT_BITS),
        .SOFT_FORMAT(SOFT_FORMAT),
        .MID_RISE(MID_RISE),
        .POSITIVE(POSITIVE)
    ) u_word (
        .word(s_axis_tdata[j*SOFT_BITS+:SOFT_BITS]),
        .erased(s_axis_tuser[j]),
        .favours_one(hard[j]),
        .magnitude
    );

    assign counts[j] = magnitude != 0;
  end

  logic room, open_q, push, has_step, unused_ready, unused_last;
  logic [Width-1:0] pushed, oldest;

  wire accept = s_axis_tvalid && s_axis_tready;

  assign stage_tvalid  = s_axis_tvalid && open_q;
  assign s_axis_tready = stage_tready && open_q;
  assign result_tready = !m_axis_tvalid || m_axis_tready;

  // Without the tail, the FIFO has one entry for each bit that the decoder will give.
  rm_trim #(
      .WIDTH(Width),
      .TAIL (TERMINATED ? K - 1 : 0)
  ) u_tail (
      .clk,
      .rst,
      .s_axis_tvalid(accept),
      .s_axis_tready(unused_ready),
      .s_axis_tdata ({s_axis_side, counts, hard}),
      .s_axis_tlast,
      .m_axis_tvalid(push),
      .m_axis_tready(1'b1),
      .m_axis_tdata (pushed),
      .m_axis_tlast (unused_last)
  );

  rm_fifo #(
      .WIDTH(Width),
      .SLACK(4),
      .ADDRESS_BITS(ADDRESS_BITS)
  ) u_steps (
      .clk,
      .rst,
      .push,
      .push_data(pushed),
      .room,
      .valid(has_step),
      .data(oldest),
      .pop(result_tvalid && result_tready)
  );

  wire unused = has_step;

  function automatic logic [N-1:0] encoded(logic [K-1:0] window);
    for (int j = 0; j < N; j++) encoded[j] = INVERT[j] ^ (^(window & GENERATORS[j*K+:K]));
  endfunction

  function automatic logic [$clog2(N+1)-1:0] ones(logic [N-1:0] flags);
    ones = '0;
    for (int j = 0; j < N; j++) ones = ones + $clog2(N + 1)'(flags[j]);
  endfunction

  // Stage 1 has the encoder's register and the step, and stage 2 what they add to the counts.
  logic [1:0] valid_q, last_q;
  logic [K-1:0] window_q;
  logic [N-1:0] hard_q, counts_q;
  logic [$clog2(N+1)-1:0] errors_q, symbols_q;
  logic [2*SIDE_BITS-1:0] side_q;
  logic bit_q;

  always_ff @(posedge clk) begin
    // It closes only after a beat, so that none is withdrawn from the decoder.
    open_q <= room || (open_q && !accept);
    if (result_tready) begin
      {m_axis_tvalid, valid_q} <= {valid_q, result_tvalid};
      if (result_tvalid) begin
        window_q <= {result_tdata, last_q[0] ? (K - 1)'(0) : window_q[K-1:1]};
        last_q[0] <= result_tlast;
        {side_q[0+:SIDE_BITS], counts_q, hard_q} <= oldest;
      end
      errors_q <= ones(counts_q & (hard_q ^ encoded(window_q)));
      symbols_q <= ones(counts_q);
      {bit_q, last_q[1], side_q[SIDE_BITS+:SIDE_BITS]} <= {
        window_q[K-1], last_q[0], side_q[0+:SIDE_BITS]
      };
      if (valid_q[1]) begin
        {m_axis_tdata, m_axis_tlast, m_axis_side} <= {
          bit_q, last_q[1], side_q[SIDE_BITS+:SIDE_BITS]
        };
        m_axis_errors <= (m_axis_tlast ? '0 : m_axis_errors) + 32'(errors_q);
        m_axis_symbols <= (m_axis_tlast ? '0 : m_axis_symbols) + 32'(symbols_q);
      end
    end
    if (rst) {open_q, m_axis_tvalid, valid_q, m_axis_tlast, last_q[0]} <= 6'b000011;
  end

`ifdef REFMODEL_ASSERTIONS
  always @(posedge clk) begin
    assert ((!rst && result_tvalid && !has_step) !== 1'b1)
    else $fatal(1, "FAIL: %m: the decoder gives a bit for no step");
  end

  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(N * SOFT_BITS + N + SIDE_BITS + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready,
      {s_axis_tdata, s_axis_tuser, s_axis_tlast, s_axis_side});
  rm_stream_rules #(SIDE_BITS + 66) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready,
      {m_axis_tdata, m_axis_tlast, m_axis_errors, m_axis_symbols, m_axis_side});
`endif
endmodule

`default_nettype wire
