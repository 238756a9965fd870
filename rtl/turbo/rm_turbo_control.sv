// Inner part. The turbo decoder's sequence of frames, half-iterations and CRC checks.
//
// A check runs beside the half-iteration that follows it, which is the first constituent's and so
// changes no decision. If the check passes and EARLY_STOP is set, that half-iteration is discarded.
// The last iteration's check runs beside the next frame. A refused frame gives a result of 0 iterations.

`default_nettype none

module rm_turbo_control #(
    parameter int SIZE_BITS = 13,  // of a block size
    parameter int ITERATION_BITS = 7,  // of a number of iterations
    parameter logic HAS_CRC = 1'b0,  // each result waits for a check
    parameter logic EARLY_STOP = 1'b0  // check after every iteration, and stop at a pass
) (
    input wire clk,  // rising edge
    input wire rst,  // synchronous; it drops every frame
    input wire offered,  // a frame is loaded; held until `take`
    input wire offered_is_valid,  // with `offered`: it can be decoded
    input wire [SIZE_BITS-1:0] offered_size,  // with `offered`: its block size
    input wire [ITERATION_BITS-1:0] offered_iterations,  // with `offered`: the most to run
    output logic take,  // that frame is the one being decoded from the next clock on
    output logic buffer,  // which of two it is in; the loader fills the other
    output logic [SIZE_BITS-1:0] block_size,  // its block size
    output logic start,  // begin a half-iteration, from the second clock after `take`
    output logic is_second,  // it is the second constituent's
    output logic is_cold,  // it is in the first iteration
    input wire finished,  // its last output has been stored
    output logic check,  // begin a CRC check
    input wire checked,  // the check is over
    input wire passed,  // with `checked`
    output logic result_valid,  // a frame is decoded; held until `result_taken`
    input wire result_taken,  // by the unloader
    output logic [SIZE_BITS-1:0] result_size,  // with `result_valid`
    output logic [ITERATION_BITS-1:0] result_iterations,  // likewise: those that count
    output logic result_crc_ok,  // likewise
    input wire freed  // the unloader has emptied one of its two buffers
);
  typedef enum logic [2:0] {
    Idle,
    Taking,
    Starting,
    Running,
    Deciding
  } state_e;

  state_e state_q;
  logic [ITERATION_BITS-1:0] iteration_q, limit_q;
  logic [1:0] held_q;  // frames that are taken and not yet unloaded
  logic is_valid_q, at_limit_q, checking_q, check_is_final_q, stopped_q;

  wire decides = state_q == Deciding && !checking_q && !result_valid;
  wire is_final = !is_valid_q || (is_second && at_limit_q);
  wire reports = decides && (is_final || (is_second && EARLY_STOP));

  assign take  = state_q == Taking;
  assign check = reports && is_valid_q && HAS_CRC;

  always_ff @(posedge clk) begin
    case (state_q)
      Idle: if (offered && held_q != 2) state_q <= Taking;
      Taking: begin
        if (offered_is_valid) state_q <= Starting;
        else state_q <= Deciding;
      end
      Starting: state_q <= Running;
      Running: if (finished) state_q <= Deciding;
      default: begin
        if (decides && (is_final || stopped_q)) state_q <= Idle;
        else if (decides) state_q <= Starting;
      end
    endcase
    start <= !rst && state_q == Starting;
    at_limit_q <= iteration_q == limit_q;
    held_q <= held_q + 2'(take) - 2'(freed);
    if (decides) is_second <= !is_second;
    if (decides && is_second) begin
      iteration_q <= iteration_q + 1'b1;
      is_cold <= 1'b0;
    end
    if (take) begin
      {is_valid_q, block_size, limit_q} <= {offered_is_valid, offered_size, offered_iterations};
      iteration_q <= ITERATION_BITS'(offered_is_valid);
      {is_second, is_cold, buffer} <= {1'b0, 1'b1, !buffer};
    end
    if (rst) begin
      state_q <= Idle;
      held_q  <= '0;
      buffer  <= 1'b1;
    end
  end

  always_ff @(posedge clk) begin
    if (result_taken) result_valid <= 1'b0;
    if (reports) begin
      {result_size, result_iterations, result_crc_ok} <= {block_size, iteration_q, 1'b0};
      {checking_q, check_is_final_q, result_valid} <= {check, is_final, !check};
    end
    if (checked) begin
      {checking_q, result_crc_ok} <= {1'b0, passed};
      result_valid <= passed || check_is_final_q;
      stopped_q <= passed && !check_is_final_q;
    end
    if (take) stopped_q <= 1'b0;
    if (rst) {checking_q, result_valid} <= '0;
  end
endmodule

`default_nettype wire
