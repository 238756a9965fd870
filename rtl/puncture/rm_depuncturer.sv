// Spreads packed soft words over trellis steps, and flags the deleted ones as erased.
// See docs/cores/puncturing.md.
//
// Any tkeep is valid, and a beat may be empty. If a frame ends within a step, the rest of that step
// is erased. A frame without any word gives one erased step.

`default_nettype none

module rm_depuncturer #(
    parameter int N = 2,  // coded symbols a step, from 1
    parameter int SOFT_BITS = 4,  // the width of a soft word, from 1
    parameter int PERIOD = 3,  // the steps in the puncturing pattern, from 1
    // Bit t*N+j is 1 if output j of step t is sent; not all 0.
    parameter logic [PERIOD*N-1:0] PATTERN = 6'b01_10_11
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N*SOFT_BITS-1:0] s_axis_tdata,  // the words as sent, the first lowest
    input wire [N-1:0] s_axis_tkeep,  // a 1 for each lane that holds a word
    input wire [N-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [N*SOFT_BITS-1:0] m_axis_tdata,  // a step's words, output 0 lowest
    output logic [N-1:0] m_axis_tuser,  // a 1 for each deleted or erased word
    output logic m_axis_tlast  // it is the last of its frame
);
  if (N < 1) begin : g_check_n
    rm_depuncturer_needs_n_of_1_or_more u_error ();
  end
  if (SOFT_BITS < 1) begin : g_check_soft_bits
    rm_depuncturer_needs_soft_bits_of_1_or_more u_error ();
  end
  if (PERIOD < 1) begin : g_check_period
    rm_depuncturer_needs_period_of_1_or_more u_error ();
  end
  if (PATTERN == 0) begin : g_check_pattern
    rm_depuncturer_needs_a_pattern_that_sends_something u_error ();
  end

  localparam int CountBits = $clog2(3 * N + 1);
  // A symbol is {present, word}, so the zeros of an empty buffer read as erasures.
  localparam int Width = SOFT_BITS + 1;

  logic [N-1:0] sent;
  logic [N*Width-1:0] arriving, oldest;
  logic [CountBits-1:0] count;
  logic complete;

  function automatic logic [CountBits-1:0] sent_below(logic [N-1:0] flags, int limit);
    sent_below = '0;
    for (int j = 0; j < N; j++) sent_below = sent_below + CountBits'(flags[j] && j < limit);
  endfunction

  wire [CountBits-1:0] needed = sent_below(sent, N);
  wire advance = !m_axis_tvalid || m_axis_tready;
  // A step waits for a symbol beyond its own, since until then it may turn out to be the last.
  wire step = advance && (complete || count > needed);
  wire last = complete && count <= needed;

  for (genvar j = 0; j < N; j++) begin : g_lane
    wire [Width-1:0] next;
    wire [Width-1:0] symbol = sent[j] ? next : '0;

    rm_pick #(
        .COUNT(N),
        .WIDTH(Width),
        .INDEX_BITS(CountBits)
    ) u_next (
        .entries(oldest),
        .index  (sent_below(sent, j)),
        .entry  (next)
    );

    assign arriving[j*Width+:Width] = {!s_axis_tuser[j], s_axis_tdata[j*SOFT_BITS+:SOFT_BITS]};

    always_ff @(posedge clk) begin
      if (step) begin
        m_axis_tdata[j*SOFT_BITS+:SOFT_BITS] <= symbol[SOFT_BITS-1:0];
        m_axis_tuser[j] <= !symbol[SOFT_BITS];
      end
    end
  end

  rm_puncture_pattern #(
      .N(N),
      .PERIOD(PERIOD),
      .PATTERN(PATTERN)
  ) u_pattern (
      .clk,
      .rst,
      .step,
      .last,
      .sent
  );

  rm_symbol_buffer #(
      .N(N),
      .WIDTH(Width)
  ) u_buffer (
      .clk,
      .rst,
      .in_valid(s_axis_tvalid),
      .in_ready(s_axis_tready),
      .in_symbols(arriving),
      .in_keep(s_axis_tkeep),
      .in_last(s_axis_tlast),
      .oldest,
      .count,
      .complete,
      .take(step ? needed : '0),
      .take_last(step && last)
  );

  always_ff @(posedge clk) begin
    if (advance) m_axis_tvalid <= step;
    if (step) m_axis_tlast <= last;
    if (rst) m_axis_tvalid <= 1'b0;
  end

`ifdef REFMODEL_ASSERTIONS
  rm_stream_rules #(
      .WIDTH(N * SOFT_BITS + N + N + 1)
  ) u_input_rules (
      .clk,
      .rst,
      .tvalid(s_axis_tvalid),
      .tready(s_axis_tready),
      .beat  ({s_axis_tdata, s_axis_tkeep, s_axis_tuser, s_axis_tlast})
  );

  rm_stream_rules #(
      .WIDTH(N * SOFT_BITS + N + 1)
  ) u_output_rules (
      .clk,
      .rst,
      .tvalid(m_axis_tvalid),
      .tready(m_axis_tready),
      .beat  ({m_axis_tdata, m_axis_tuser, m_axis_tlast})
  );
`endif
endmodule

`default_nettype wire
