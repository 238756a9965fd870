// A sliding-window Max-Log-MAP decoder for binary rate-1/N codes, one step a clock.
// See docs/cores/max-log-map.md.
//
// Three recursions each read a copy of one ring of steps. The first warms up, the second stores a
// window of backward metrics, and the third runs forward, so outputs appear in order.
//
// A posterior of 0 is decided as 0. Every soft word is valid. The prior must be 0 in the tail,
// which is not checked. A frame that is all tail gives no output.

`default_nettype none

module rm_max_log_map #(
    parameter int K = 4,  // the constraint length, from 2 to 7
    parameter int N = 2,  // coded bits a step, from 1 to 7
    // Output j's K taps at [j*K+:K], with the current input in the top bit.
    parameter logic [N*K-1:0] GENERATORS = {4'o15, 4'o13},
    // K feedback taps, of which the top one must be 1; 1 << (K - 1) for no feedback.
    parameter logic [K-1:0] FEEDBACK = 4'o13,
    parameter logic [N-1:0] INVERT = 0,  // a 1 in bit j inverts output j
    // 1: frames end in a tail to state 0, which is not output; 0: no tail.
    parameter logic TERMINATED = 1'b1,
    parameter int SYSTEMATIC = 0,  // the first output that repeats the input, or -1
    parameter int SOFT_BITS = 6,  // the width of a soft word, from 2, or 1 with MID_RISE
    parameter int SOFT_FORMAT = 0,  // 0: two's complement, 1: offset binary, 2: sign-magnitude
    parameter logic MID_RISE = 1'b0,  // 1: the levels are odd numbers, without 0; 0: mid-tread
    parameter logic POSITIVE = 1'b0,  // the bit, 0 or 1, that a positive word stands for
    parameter int PRIOR_BITS = 8,  // the width of an a-priori value, from 2
    parameter int BRANCH_BITS = 8,  // the width that a branch metric saturates to, from 2
    parameter int METRIC_BITS = 8,  // the width of a metric, from 2
    parameter int OUTPUT_BITS = 8,  // the width that a soft output saturates to, from 2
    // 1: metrics wrap; 0: the minimum is subtracted, and they saturate.
    parameter logic MODULO = 1'b0,
    parameter int EXTRINSIC_SCALE = 16,  // the extrinsic's factor in sixteenths, from 1 to 16
    parameter int WINDOW = 32,  // the steps that one backward recursion decides, from 1
    // The steps that it runs before them, from 1 and at least the tail.
    parameter int WARM_UP = WINDOW
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [N*SOFT_BITS+PRIOR_BITS-1:0] s_axis_tdata,  // {prior, soft words}
    input wire [N-1:0] s_axis_tuser,  // a 1 erases that lane's word
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [2*OUTPUT_BITS:0] m_axis_tdata,  // {extrinsic, posterior, decision}
    output logic m_axis_tlast,  // it is the last of its frame
    output logic trace_valid,  // the traces show a step
    // The alphas before that step.
    output logic [(METRIC_BITS << (K - 1))-1:0] trace_forward_metrics,
    output logic [(METRIC_BITS << (K - 1))-1:0] trace_backward_metrics  // the betas after it
);
  localparam int FormatTwosComplement = 0;
  localparam int Tail = TERMINATED ? K - 1 : 0;
  localparam int Metrics = METRIC_BITS << (K - 1);
  localparam int ValueBits = SOFT_BITS > PRIOR_BITS ? SOFT_BITS : PRIOR_BITS;
  localparam int SumBits = ValueBits + $clog2(N + 1);
  localparam int A = $clog2(3 * (WINDOW + WARM_UP) + 32);
  localparam int CountBits = $clog2(WINDOW + WARM_UP);
  localparam int BranchClocks = 4;  // of rm_map_branches
  localparam int OutputClocks = K + 5;  // of rm_map_output
  localparam logic [METRIC_BITS-1:0] Infinity = MODULO ? 1 << (METRIC_BITS - 2) : '1;
  localparam logic [Metrics-1:0] Start = {{((1 << (K - 1)) - 1) {Infinity}}, METRIC_BITS'(0)};

  // verilator lint_off GENUNNAMED
  if (K < 2 || K > 7 || N < 1 || N > 7) rm_max_log_map_needs_k_of_2_to_7_and_n_of_1_to_7 u_error ();
  if (WINDOW < 1) rm_max_log_map_needs_window_of_1_or_more u_error ();
  if (WARM_UP < 1) rm_max_log_map_needs_warm_up_of_1_or_more u_error ();
  if (WARM_UP < Tail) rm_max_log_map_needs_a_warm_up_that_covers_the_tail u_error ();
  if (PRIOR_BITS < 2) rm_max_log_map_needs_prior_bits_of_2_or_more u_error ();
  if (METRIC_BITS < 2) rm_max_log_map_needs_metric_bits_of_2_or_more u_error ();
  if (OUTPUT_BITS < 2) rm_max_log_map_needs_output_bits_of_2_or_more u_error ();

  // Receiving. A job is due whenever a window and its warm-up are in, and at the end of a frame.
  logic [(N+1)*(ValueBits+1)-1:0] step;
  logic [A:0] write_q, forward_q, decided_q;
  logic [A-1:0] bottom_q;
  logic [CountBits-1:0] until_due_q;
  logic jobs_ready;

  wire accept = s_axis_tvalid && s_axis_tready;
  wire due = until_due_q == 0;
  wire [A:0] used = write_q - forward_q;

  for (genvar j = 0; j <= N; j++) begin : g_value
    localparam int Bits = j < N ? SOFT_BITS : PRIOR_BITS;
    logic [Bits-1:0] magnitude;
    logic favours_one;

    rm_soft_word #(
        .SOFT_BITS(Bits),
        .SOFT_FORMAT(j < N ? SOFT_FORMAT : FormatTwosComplement),
        .MID_RISE(j < N && MID_RISE),
        .POSITIVE(j < N && POSITIVE)
    ) u_word (
        .word  (s_axis_tdata[j*SOFT_BITS+:Bits]),
        .erased(j < N && s_axis_tuser[j%N]),
        .favours_one,
        .magnitude
    );

    assign step[j*(ValueBits+1)+:ValueBits+1] = {favours_one, ValueBits'(magnitude)};
  end

  always_ff @(posedge clk) begin
    s_axis_tready <= !rst && jobs_ready && used < (A + 1)'((1 << A) - 4);
    if (accept) begin
      write_q <= write_q + 1'b1;
      until_due_q <= due ? CountBits'(WINDOW - 1) : until_due_q - 1'b1;
      if (due) bottom_q <= bottom_q + A'(WINDOW);
      if (s_axis_tlast) bottom_q <= write_q[A-1:0] + 1'b1;
    end
    if (rst || (accept && s_axis_tlast)) until_due_q <= CountBits'(WINDOW + WARM_UP - 1);
    if (rst) begin
      write_q  <= '0;
      bottom_q <= '0;
    end
  end

  // Recursions 0 and 1 run backward, and recursion 2 forward.
  wire [A-1:0] read_address[3];

  for (genvar i = 0; i < 3; i++) begin : g_ring
    logic [2*SumBits-1:0] intrinsic;
    logic [(SumBits << K)-1:0] parity;
    logic [(BRANCH_BITS << K)-1:0] branch;
    wire unused = ^{intrinsic, parity};

    rm_map_branches #(
        .K(K),
        .N(N),
        .GENERATORS(GENERATORS),
        .FEEDBACK(FEEDBACK),
        .INVERT(INVERT),
        .SYSTEMATIC(SYSTEMATIC),
        .VALUE_BITS(ValueBits),
        .SUM_BITS(SumBits),
        .BRANCH_BITS(BRANCH_BITS),
        .ADDRESS_BITS(A),
        .PIPELINED(1'b1)
    ) u_branches (
        .clk,
        .write(accept),
        .write_address(write_q[A-1:0]),
        .write_step(step),
        .read_address(read_address[i]),
        .own(intrinsic),
        .parity,
        .branch
    );
  end

  // A job is {final, top, bottom}. A frame's final job needs no warm-up, and passes it in one clock.
  localparam int JobBits = 2 * A + 2;

  for (genvar i = 0; i < 2; i++) begin : g_backward
    logic push, queue_room, queue_ready_q, waiting, taken, is_final, valid, is_tail, is_last, done;
    logic [JobBits+Metrics-1:0] pushed;
    logic [A:0] top;
    logic [A-1:0] bottom, address;
    logic [Metrics-1:0] start, beta_after, beta_before;
    logic [JobBits-1:0] tag;

    wire [A:0] window_top = is_final ? top : top - (A + 1)'(WARM_UP);
    wire [A-1:0] warm_up_bottom = window_top[A-1:0] + A'(!is_final);
    wire unused = ^{address, is_tail, is_last, beta_after, beta_before, tag};

    rm_fifo #(
        .WIDTH(JobBits + Metrics),
        .SLACK(i == 0 ? 4 : BranchClocks + 3)
    ) u_jobs (
        .clk,
        .rst,
        .push,
        .push_data(pushed),
        .room(queue_room),
        .valid(waiting),
        .data({start, is_final, top, bottom}),
        .pop(taken)
    );

    rm_map_backward #(
        .K(K),
        .FEEDBACK(FEEDBACK),
        .BRANCH_BITS(BRANCH_BITS),
        .METRIC_BITS(METRIC_BITS),
        .MODULO(MODULO),
        .TAIL(Tail),
        .ADDRESS_BITS(A),
        .TAG_BITS(JobBits),
        .BRANCH_CLOCKS(BranchClocks)
    ) u_backward (
        .clk,
        .rst,
        .job_valid(waiting && (i == 1 || g_backward[1].queue_ready_q)),
        .job_taken(taken),
        .job_top(top[A-1:0]),
        .job_bottom(i == 0 ? warm_up_bottom : bottom),
        .job_final(is_final),
        .job_metrics(i == 0 ? Metrics'(0) : start),
        .job_tag({is_final, i == 0 ? window_top : top, bottom}),
        .read_address(read_address[i]),
        .branch(g_ring[i].branch),
        .out_valid(valid),
        .out_address(address),
        .out_is_tail(is_tail),
        .out_is_last(is_last),
        .out_done(done),
        .out_after(beta_after),
        .out_before(beta_before),
        .out_tag(tag)
    );

    always_ff @(posedge clk) queue_ready_q <= rst || queue_room;

    if (i == 0) begin : g_from_input
      assign push = accept && (due || s_axis_tlast);
      assign pushed = {Metrics'(0), s_axis_tlast, write_q, bottom_q};
      assign jobs_ready = queue_ready_q;
    end else begin : g_from_warm_up
      wire is_cold = g_backward[0].tag[JobBits-1];

      always_ff @(posedge clk) begin
        push   <= !rst && g_backward[0].valid && g_backward[0].done;
        pushed <= {is_cold ? Metrics'(0) : g_backward[0].beta_before, g_backward[0].tag};
      end
    end
  end

  // The forward recursion, and the outputs.
  logic room, outputs_ready_q, fetched, is_tail, is_last, emitted, emitted_last, hard;
  logic [2*A-1:0] fetched_from_q;  // delays the betas' address to match the branch metrics
  logic [Metrics+1:0] stored;
  logic [Metrics-1:0] alpha_d;
  logic [2*OUTPUT_BITS-1:0] soft_outputs;
  logic unused_data;

  wire fetch = outputs_ready_q && forward_q != decided_q;

  assign read_address[2] = forward_q[A-1:0];
  assign trace_valid = fetched && !is_tail;

  rm_ram #(
      .ADDRESS_BITS(A),
      .LANE_BITS(Metrics + 2)
  ) u_backward_metrics (
      .clk,
      .write(g_backward[1].valid),
      .write_address(g_backward[1].address),
      .write_data({g_backward[1].is_tail, g_backward[1].is_last, g_backward[1].beta_after}),
      .read(1'b1),
      .read_address(fetched_from_q[A+:A]),
      .read_data(stored)
  );

  rm_delay #(
      .CYCLES(BranchClocks)
  ) u_fetch (
      .clk,
      .rst,
      .in_valid (fetch),
      .in_data  (1'b0),
      .out_valid(fetched),
      .out_data (unused_data)
  );

  rm_map_step #(
      .K(K),
      .FEEDBACK(FEEDBACK),
      .BRANCH_BITS(BRANCH_BITS),
      .METRIC_BITS(METRIC_BITS),
      .MODULO(MODULO)
  ) u_forward (
      .metrics(trace_forward_metrics),
      .branch(g_ring[2].branch),
      .in_tail(1'b0),
      .following(alpha_d)
  );

  always_ff @(posedge clk) begin
    if (g_backward[1].valid && g_backward[1].done) decided_q <= g_backward[1].tag[A+:A+1] + 1'b1;
    outputs_ready_q <= rst || room;
    fetched_from_q  <= {fetched_from_q[0+:A], forward_q[A-1:0]};
    if (fetch) forward_q <= forward_q + 1'b1;
    {is_tail, is_last, trace_backward_metrics} <= stored;
    if (trace_valid) trace_forward_metrics <= is_last ? Start : alpha_d;
    if (rst) begin
      decided_q <= '0;
      forward_q <= '0;
      trace_forward_metrics <= Start;
    end
  end

  rm_map_output #(
      .K(K),
      .FEEDBACK(FEEDBACK),
      .SUM_BITS(SumBits),
      .METRIC_BITS(METRIC_BITS),
      .MODULO(MODULO),
      .OUTPUT_BITS(OUTPUT_BITS),
      .EXTRINSIC_SCALE(EXTRINSIC_SCALE),
      .PIPELINED(1'b1)
  ) u_output (
      .clk,
      .forward(trace_forward_metrics),
      .backward(trace_backward_metrics),
      .own(g_ring[2].intrinsic),
      .parity(g_ring[2].parity),
      .hard,
      .soft_outputs
  );

  rm_delay #(
      .CYCLES(OutputClocks)
  ) u_emit (
      .clk,
      .rst,
      .in_valid (trace_valid),
      .in_data  (is_last),
      .out_valid(emitted),
      .out_data (emitted_last)
  );

  rm_fifo #(
      .WIDTH(2 * OUTPUT_BITS + 2),
      .SLACK(BranchClocks + OutputClocks + 1)
  ) u_outputs (
      .clk,
      .rst,
      .push(emitted),
      .push_data({emitted_last, soft_outputs, hard}),
      .room,
      .valid(m_axis_tvalid),
      .data({m_axis_tlast, m_axis_tdata}),
      .pop(m_axis_tready)
  );

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(N * SOFT_BITS + PRIOR_BITS + N + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tuser, s_axis_tlast});
  rm_stream_rules #(2 * OUTPUT_BITS + 2) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
