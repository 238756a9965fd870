// Plays frames from files into a core, and compares what comes out with other files. It ends by
// printing PASS, or stops with FAIL at the first wrong or unknown bit, broken handshake or hang.
//
// First all frames go through back to back. Both sides pause, from one clock to thousands; ready
// sometimes waits for valid; and the input is random while valid is low. Then the core is reset
// RESETS times at random moments, and goes on with another frame each time.

`default_nettype none

module rm_stream_checker #(
    parameter int IN_BITS = 1,  // of an input beat
    parameter int OUT_BITS = 1,  // of an output beat
    parameter int IN_BEATS = 1,  // in INPUT_FILE
    parameter int OUT_BEATS = 1,  // in EXPECTED_FILE
    parameter int PATIENCE = 1000,  // clocks without a transfer that count as a hang
    // verilog_lint: waive-start explicit-parameter-storage-type (Icarus 11 has no string type)
    parameter INPUT_FILE = "",  // a beat a line, in hex, with a 1 above it
    parameter EXPECTED_FILE = "",  // likewise
    parameter MORE_INPUT_FILE = "",  // frames that follow, and that the resets cut short
    parameter MORE_EXPECTED_FILE = "",  // their output
    // verilog_lint: waive-stop explicit-parameter-storage-type
    parameter int MORE_IN_BEATS = 0,  // in MORE_INPUT_FILE
    parameter int MORE_OUT_BEATS = 0,  // in MORE_EXPECTED_FILE
    parameter int IN_LAST = IN_BITS - 1,  // the bit of a beat that ends a frame
    parameter int OUT_LAST = OUT_BITS - 1,  // likewise
    parameter int RESETS = 0,  // after the first pass
    parameter int RESET_FRAMES = 1  // how many of the further frames, from the first, they use
) (
    output logic                clk = 1'b0,
    output logic                rst = 1'b1,
    output logic                in_valid = 1'b0,
    input  wire                 in_ready,
    output logic [ IN_BITS-1:0] in_beat = '0,
    input  wire                 out_valid,
    output logic                out_ready = 1'b0,
    input  wire  [OUT_BITS-1:0] out_beat
);
  localparam int AllIn = IN_BEATS + MORE_IN_BEATS;
  localparam int AllOut = OUT_BEATS + MORE_OUT_BEATS;
  localparam int LongPause = 4200;

  // The 1 above each beat makes a short or missing file show, even without X values.
  logic [ IN_BITS:0] stimulus[ AllIn+1];
  logic [OUT_BITS:0] expected[AllOut+1];
  int first_in[RESET_FRAMES+1], first_out[RESET_FRAMES+1];  // each frame's first beat

  int cycle = 0, offered = 0, received = 0, last_in = AllIn, last_out = AllOut;
  int compared = 0, quiet = 0, idle = 0, stall = 0, resets = 0, until_reset = -1;
  logic [63:0] random_q = 64'h1;
  logic [OUT_BITS-1:0] waiting_beat;
  logic is_waiting = 1'b0, is_done = 1'b0, has_passed = 1'b0;

  // The generator is the bench's own, so that every simulator sees the same stimulus.
  function automatic int draw(int bound);
    random_q = random_q * 64'd6364136223846793005 + 64'd1442695040888963407;
    draw = int'(random_q[63:33]) % bound;
  endfunction

  // Clocks to wait before a beat. Spells of full rate and of stutter take turns.
  function automatic int pause(logic stutters);
    pause = !stutters || draw(2) == 0 ? 0 : draw(32) == 0 ? draw(100) : 1 + draw(2);
  endfunction

  function automatic logic [IN_BITS-1:0] junk(int unused);
    for (int i = 0; i < IN_BITS; i++) junk[i] = draw(2) == 1;
  endfunction

  initial begin
    if (IN_BEATS < 1 || OUT_BEATS < 1) $fatal(1, "FAIL: there is nothing to compare");
    $readmemh(INPUT_FILE, stimulus, 0, IN_BEATS - 1);
    $readmemh(EXPECTED_FILE, expected, 0, OUT_BEATS - 1);
    if (MORE_IN_BEATS > 0) begin
      $readmemh(MORE_INPUT_FILE, stimulus, IN_BEATS, AllIn - 1);
      $readmemh(MORE_EXPECTED_FILE, expected, OUT_BEATS, AllOut - 1);
    end
    for (int i = 0; i < AllIn || i < AllOut; i++) begin
      if (i < AllIn && (stimulus[i][IN_BITS] !== 1'b1 || ^stimulus[i] === 1'bx) ||
          i < AllOut && (expected[i][OUT_BITS] !== 1'b1 || ^expected[i] === 1'bx)) begin
        $fatal(1, "FAIL: the vector files are missing or short; run from the exported folder");
      end
    end
    first_in[0]  = IN_BEATS;
    first_out[0] = OUT_BEATS;
    for (int f = 1; f <= RESET_FRAMES && RESETS > 0; f++) begin
      first_in[f]  = first_in[f-1] + 1;
      first_out[f] = first_out[f-1] + 1;
      while (!stimulus[first_in[f]-1][IN_LAST]) first_in[f] = first_in[f] + 1;
      while (!expected[first_out[f]-1][OUT_LAST]) first_out[f] = first_out[f] + 1;
    end
    forever #5 clk = !clk;
  end

  task automatic check_output;
    if (^{in_ready && in_valid, out_valid} === 1'bx) begin
      $fatal(1, "FAIL: a handshake signal is X or Z");
    end
    if (is_waiting && (!out_valid || out_beat !== waiting_beat)) begin
      $fatal(1, "FAIL: beat %0d changed or went before it was accepted", received);
    end
    is_waiting   = out_valid && !out_ready;
    waiting_beat = out_beat;
    if (out_valid && out_ready) begin
      if (received == last_out) $fatal(1, "FAIL: output after the last expected beat");
      if (out_beat !== expected[received][OUT_BITS-1:0]) begin
        $fatal(1, "FAIL: beat %0d: expected %h, got %h, after %0d resets", received,
               expected[received][OUT_BITS-1:0], out_beat, resets);
      end
      // A frame has come out whole since the reset, so the next may fall.
      if (resets > 0 && out_beat[OUT_LAST] && until_reset < 0) until_reset = draw(2 << draw(7));
      received++;
      compared++;
      stall = resets == 0 && received == OUT_BEATS / 8 + 1 ? LongPause : pause(cycle[8]);
    end
  endtask

  task automatic drive;
    if (in_valid && in_ready) begin
      idle = resets == 0 && offered == IN_BEATS / 2 + 1 ? LongPause : pause(cycle[7] ^ cycle[9]);
    end
    if (!in_valid || in_ready) begin
      in_valid <= idle == 0 && offered < last_in;
      if (idle == 0 && offered < last_in) begin
        in_beat <= stimulus[offered][IN_BITS-1:0];
        offered++;
      end else if (idle < 100 && quiet < 100) begin
        in_beat <= junk(0);
      end
      if (idle > 0) idle--;
    end
    out_ready <= stall == 0 && (cycle[10:9] != 2 || is_waiting);
    if (stall > 0) stall--;
  endtask

  // Two frames follow each reset. Most resets wait for the first to come out.
  task automatic reset;
    int frame;
    frame = resets * 5 % (RESET_FRAMES - 1);
    resets++;
    offered = first_in[frame];
    received = first_out[frame];
    last_in = first_in[frame+2];
    last_out = first_out[frame+2];
    until_reset = resets % 4 == 1 && resets < RESETS ? draw(2 * (last_in - offered)) : -1;
    is_waiting = 1'b0;
    idle = 0;
    rst <= 1'b1;
    in_valid <= draw(2) == 1;
    in_beat <= junk(0);
    out_ready <= draw(2) == 1;
  endtask

  always @(posedge clk) begin
    cycle++;
    if (rst) begin
      rst <= cycle < 2;
      in_valid <= 1'b0;
      quiet = 0;
    end else begin
      quiet = in_valid && in_ready || out_valid && out_ready || idle + stall > 0 ? 0 : quiet + 1;
      check_output;
      is_done = received == last_out && offered == last_in && !in_valid;
      if (resets < RESETS && (until_reset == 0 || is_done && quiet > 64)) reset;
      else drive;
      if (until_reset > 0) until_reset--;
      if (quiet > PATIENCE) begin
        if (!is_done)
          $fatal(1, "FAIL: stuck at output beat %0d, after %0d resets", received, resets);
        if (compared < AllOut) $fatal(1, "FAIL: only %0d beats were compared", compared);
        $display("PASS: %0d output beats match, over %0d resets", compared, resets);
        has_passed = 1'b1;
        $finish;
      end
    end
  end

  // Otherwise a $finish or a $stop in the core would end the run with the status of a pass.
  final if (!has_passed) $fatal(1, "FAIL: the simulation ended before the last check");
endmodule

`default_nettype wire
