// A sliding-window Max-Log-MAP decoder for recursive systematic codes over GF(2^M).
// See docs/cores/gf-max-log-map.md.
//
// One folded datapath does every recursion in turn, and every vector moves an element a clock.
//
// A tie between decisions goes to the lowest symbol. Every cost is valid. The prior must be 0 in
// the tail, which is not checked. A step is 2^(M+1) beats, and tlast is ignored on all but the last
// of them. A frame that is all tail gives no output.

`default_nettype none

module rm_gf_max_log_map #(
    parameter int M = 4,  // the bits of a symbol, from 2 to 8
    // The field's polynomial, irreducible and of degree M.
    parameter logic [M:0] POLYNOMIAL = 5'h19,
    // {a3, a2, a1}, each an element of the field.
    parameter logic [3*M-1:0] COEFFICIENTS = {4'd11, 4'd7, 4'd13},
    // 1: frames end in a tail to state 0, which is not output; 0: no tail.
    parameter logic TERMINATED = 1'b1,
    parameter int COST_BITS = 7,  // the width of an unsigned cost, from 1
    parameter int PRIOR_BITS = 8,  // the width of an a-priori value, from 2
    parameter int BRANCH_BITS = 9,  // the width that a branch metric saturates to, from 2
    parameter int METRIC_BITS = 10,  // the width of a metric, from 2
    parameter int OUTPUT_BITS = 10,  // the width that a soft output saturates to, from 2
    parameter int EXTRINSIC_SCALE = 16,  // the extrinsic's factor in sixteenths, from 1 to 16
    parameter int WINDOW = 12,  // the steps that one backward recursion decides, from 1
    // The steps that it runs before them, from 1 and at least the tail.
    parameter int WARM_UP = WINDOW,
    parameter int FOLD = 4  // a power of two from 1 to 2^M; there are 2^M / FOLD branch units
) (
    input wire clk,  // clock
    input wire rst,  // synchronous reset, active high
    input wire s_axis_tvalid,  // an input beat is offered
    output logic s_axis_tready,  // it is taken in this clock
    input wire [COST_BITS+PRIOR_BITS-1:0] s_axis_tdata,  // {prior, cost} of one element
    input wire s_axis_tlast,  // it is the last of its frame
    output logic m_axis_tvalid,  // an output beat is offered
    input wire m_axis_tready,  // it is taken in this clock
    output logic [2*OUTPUT_BITS+M-1:0] m_axis_tdata,  // {extrinsic, posterior, decision}
    output logic m_axis_tlast,  // it is the last of its frame
    output logic trace_valid,  // the traces show a state
    output logic [METRIC_BITS-1:0] trace_forward_metrics,  // its alpha before the step
    output logic [METRIC_BITS-1:0] trace_backward_metrics  // its beta after the step
);
  localparam int Q = 1 << M;
  localparam int W = METRIC_BITS;
  localparam int IntrinsicBits = 1 + (COST_BITS > PRIOR_BITS ? COST_BITS : PRIOR_BITS);
  localparam int R = 2 + (W > IntrinsicBits ? W : IntrinsicBits);
  localparam int A = $clog2(WINDOW + WARM_UP);

  // verilator lint_off GENUNNAMED
  if (M < 2 || M > 8) rm_gf_max_log_map_needs_m_of_2_to_8 u_error ();
  if (!POLYNOMIAL[M]) rm_gf_max_log_map_needs_a_polynomial_of_degree_m u_error ();
  if (FOLD < 1 || FOLD > Q) rm_gf_max_log_map_needs_fold_of_1_to_q u_error ();
  if ((FOLD & (FOLD - 1)) != 0) rm_gf_max_log_map_needs_a_fold_of_a_power_of_2 u_error ();
  if (PRIOR_BITS < 2) rm_gf_max_log_map_needs_prior_bits_of_2_or_more u_error ();
  if (OUTPUT_BITS < 2) rm_gf_max_log_map_needs_output_bits_of_2_or_more u_error ();
  if (WINDOW < 1 || WARM_UP < 1) rm_gf_max_log_map_needs_a_window_and_a_warm_up u_error ();

  typedef enum logic [2:0] {
    Idle,
    LoadBackward,
    SweepBackward,
    LoadForward,
    SweepOutputs,
    Emit,
    SweepForward,
    Normalise
  } phase_e;

  phase_e phase_q;

  // Receiving: q systematic beats, then q parity beats. The next frame waits for this one to end.
  logic [A:0] written_q, first_q;
  logic [M:0] beat_q;
  logic complete_q;

  wire accept = s_axis_tvalid && s_axis_tready;
  wire [A:0] pending = written_q - first_q;
  wire [COST_BITS-1:0] cost = s_axis_tdata[COST_BITS-1:0];

  assign s_axis_tready = !complete_q && !pending[A];

  // Working on a job: `step_q` counts from the job's first step.
  logic [A:0] step_q, count_q;
  logic [M-1:0] element_q, fetch_q, hard_q;
  logic final_q, fresh_q, starting_q, fetched_q, start_q;
  logic [R-1:0] results_q[Q];
  logic [R-1:0] least_q, least_total_q, result;
  logic result_valid;

  logic [IntrinsicBits-1:0] stored_intrinsic, intrinsic;
  logic [COST_BITS-1:0] stored_parity;
  logic [W-1:0] stored_beta;

  wire [A-1:0] slot = first_q[A-1:0] + step_q[A-1:0];
  wire loading = phase_q == LoadBackward || phase_q == LoadForward;
  wire sweeping = phase_q == SweepBackward || phase_q == SweepOutputs || phase_q == SweepForward;
  wire advance = !m_axis_tvalid || m_axis_tready;
  wire moves = loading ? fetched_q :
      sweeping ? result_valid : phase_q == Emit ? advance : phase_q == Normalise;
  wire ends_phase = moves && &element_q;
  wire [R-1:0] above = results_q[element_q] - least_q;
  wire [W-1:0] normalised = above >> W != 0 ? '1 : above[W-1:0];
  wire [W-1:0] beta_d = phase_q == LoadForward ? stored_beta : fresh_q ? '0 : normalised;
  wire [R-1:0] total = result + R'(intrinsic);

  wire has_window = pending > (A + 1)'(WINDOW + WARM_UP) ||
      (pending == (A + 1)'(WINDOW + WARM_UP) && !complete_q);
  wire [A:0] message_steps = count_q - (A + 1)'(final_q && TERMINATED);
  wire at_last_step = step_q + 1'b1 == message_steps;
  wire ends_job = ends_phase &&
      (phase_q == Normalise ? at_last_step : phase_q == LoadBackward && message_steps == 0);

  rm_ram #(
      .ADDRESS_BITS(A + M),
      .LANE_BITS(IntrinsicBits)
  ) u_intrinsic (
      .clk,
      .write(accept && !beat_q[M]),
      .write_address({written_q[A-1:0], beat_q[M-1:0]}),
      .write_data(IntrinsicBits'(cost) + IntrinsicBits'(s_axis_tdata[COST_BITS+:PRIOR_BITS])),
      .read(1'b1),
      .read_address({slot, fetch_q}),
      .read_data(stored_intrinsic)
  );

  rm_ram #(
      .ADDRESS_BITS(A + M),
      .LANE_BITS(COST_BITS)
  ) u_parity (
      .clk,
      .write(accept && beat_q[M]),
      .write_address({written_q[A-1:0], beat_q[M-1:0]}),
      .write_data(cost),
      .read(1'b1),
      .read_address({slot, fetch_q}),
      .read_data(stored_parity)
  );

  rm_ram #(
      .ADDRESS_BITS(A + M),
      .LANE_BITS(W)
  ) u_backward (
      .clk,
      .write(phase_q == LoadBackward && fetched_q),
      .write_address({slot, element_q}),
      .write_data(beta_d),
      .read(1'b1),
      .read_address({slot, fetch_q}),
      .read_data(stored_beta)
  );

  rm_gf_map_sweep #(
      .M(M),
      .POLYNOMIAL(POLYNOMIAL),
      .COEFFICIENTS(COEFFICIENTS),
      .UNITS(Q / FOLD),
      .OWN_BITS(IntrinsicBits),
      .COST_BITS(COST_BITS),
      .BRANCH_BITS(BRANCH_BITS),
      .METRIC_BITS(W),
      .RESULT_BITS(R)
  ) u_sweep (
      .clk,
      .rst,
      .element(element_q),
      .write_step(loading && fetched_q),
      .new_own(stored_intrinsic),
      .new_parity(stored_parity),
      .new_backward(beta_d),
      .write_forward(phase_q == Normalise || (phase_q == LoadForward && starting_q)),
      .new_forward(phase_q == Normalise ? normalised : {W{element_q != 0}}),
      .own(intrinsic),
      .forward(trace_forward_metrics),
      .backward(trace_backward_metrics),
      .start(start_q),
      .is_forward(phase_q == SweepForward),
      .is_backward(phase_q == SweepBackward),
      .is_tail(phase_q == SweepBackward && fresh_q && final_q && TERMINATED),
      .result_valid,
      .result
  );

  logic [OUTPUT_BITS-1:0] posterior, extrinsic;

  assign trace_valid = phase_q == Emit && advance;

  rm_soft_output #(
      .EXACT_BITS (R),
      .OUTPUT_BITS(OUTPUT_BITS)
  ) u_posterior (
      .exact(results_q[element_q] + R'(intrinsic) - least_total_q),
      .magnitude(posterior)
  );

  rm_soft_output #(
      .EXACT_BITS(R),
      .OUTPUT_BITS(OUTPUT_BITS),
      .SCALE(EXTRINSIC_SCALE)
  ) u_extrinsic (
      .exact(above),
      .magnitude(extrinsic)
  );

  always_ff @(posedge clk) begin
    if (result_valid) begin
      results_q[element_q] <= result;
      if (element_q == 0 || result < least_q) least_q <= result;
      if (element_q == 0 || total < least_total_q) {least_total_q, hard_q} <= {total, element_q};
    end
    if (advance) begin
      m_axis_tvalid <= phase_q == Emit;
      m_axis_tdata  <= {extrinsic, posterior, hard_q};
      m_axis_tlast  <= final_q && at_last_step && &element_q;
    end
    if (rst) m_axis_tvalid <= 1'b0;
  end

  always_ff @(posedge clk) begin
    if (accept) begin
      beat_q <= beat_q + 1'b1;
      if (&beat_q) {written_q, complete_q} <= {written_q + 1'b1, s_axis_tlast};
    end

    element_q <= element_q + M'(moves);
    fetched_q <= loading && !ends_phase;
    fetch_q   <= loading && !ends_phase ? fetch_q + 1'b1 : '0;
    start_q   <= 1'b0;

    if (phase_q == Idle && (has_window || complete_q)) begin
      phase_q <= LoadBackward;
      final_q <= !has_window;
      fresh_q <= 1'b1;
      count_q <= has_window ? (A + 1)'(WINDOW) : pending;
      step_q  <= (has_window ? (A + 1)'(WINDOW + WARM_UP) : pending) - 1'b1;
    end else if (ends_job) begin
      phase_q <= Idle;
      first_q <= first_q + count_q;
      if (final_q) {complete_q, starting_q} <= 2'b01;
    end else if (ends_phase) begin
      case (phase_q)
        LoadBackward: begin
          if (step_q == 0) phase_q <= LoadForward;
          else phase_q <= SweepBackward;
          start_q <= step_q != 0;
        end
        SweepBackward: begin
          phase_q <= LoadBackward;
          fresh_q <= 1'b0;
          step_q  <= step_q - 1'b1;
        end
        LoadForward: begin
          phase_q <= SweepOutputs;
          start_q <= 1'b1;
          starting_q <= 1'b0;
        end
        SweepOutputs: phase_q <= Emit;
        Emit: begin
          phase_q <= SweepForward;
          start_q <= 1'b1;
        end
        SweepForward: phase_q <= Normalise;
        default: begin
          phase_q <= LoadForward;
          step_q  <= step_q + 1'b1;
        end
      endcase
    end

    if (rst) begin
      phase_q <= Idle;
      {written_q, first_q, beat_q, element_q, complete_q, start_q} <= '0;
      starting_q <= 1'b1;
    end
  end

`ifdef REFMODEL_ASSERTIONS
  // verilog_format: off
  // verilog_lint: waive-start module-port
  rm_stream_rules #(COST_BITS + PRIOR_BITS + 1) u_input_rules (
      clk, rst, s_axis_tvalid, s_axis_tready, {s_axis_tdata, s_axis_tlast});
  rm_stream_rules #(2 * OUTPUT_BITS + M + 1) u_output_rules (
      clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast});
`endif
endmodule

`default_nettype wire
