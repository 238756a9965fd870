// Runs a vector set of the ccsds preset through the Viterbi decoder, straight from its hex files.

`default_nettype none

module tb_ccsds_vectors;
  logic clk = 1'b0, rst = 1'b1;
  logic s_axis_tvalid = 1'b0, s_axis_tlast = 1'b0;
  logic [7:0] s_axis_tdata;
  logic [1:0] s_axis_tuser;
  wire s_axis_tready, m_axis_tvalid, m_axis_tdata, m_axis_tlast;

  int lengths, words, erased, expected;
  int message_count, coded_count, soft_count, expected_count, wanted = 0, received = 0;

  rm_viterbi_decoder #(
      .INVERT(2'b10)
  ) u_decoder (
      .m_axis_tready(1'b1),
      .trace_valid(),
      .trace_path_metrics(),
      .trace_decisions(),
      .*
  );

  // The next word of a file, or -1 at its end.
  function automatic int next_of(int file);
    int word;
    next_of = $fscanf(file, "%h", word) == 1 ? word : -1;
  endfunction

  always #5 clk = !clk;

  initial begin
    lengths = $fopen("lengths.hex", "r");
    words = $fopen("soft.hex", "r");
    erased = $fopen("erased.hex", "r");
    expected = $fopen("expected.hex", "r");
    @(posedge clk) rst <= 1'b0;
    while ($fscanf(
        lengths, "%h %h %h %h", message_count, coded_count, soft_count, expected_count
    ) == 4) begin
      wanted += expected_count;
      for (int left = soft_count; left > 0; left -= 2) begin
        for (int lane = 0; lane < 2; lane++) begin
          s_axis_tdata[4*lane+:4] <= 4'(next_of(words));
          s_axis_tuser[lane] <= 1'(next_of(erased));
        end
        {s_axis_tvalid, s_axis_tlast} <= {1'b1, left == 2};
        @(posedge clk);
        while (!s_axis_tready) @(posedge clk);
      end
    end
    s_axis_tvalid <= 1'b0;
    repeat (1000) @(posedge clk);
    if (received != wanted || wanted == 0) $fatal(1, "FAIL: %0d of %0d bits", received, wanted);
    $display("PASS: %0d bits match", received);
    $finish;
  end

  always @(posedge clk) begin
    if (!rst && m_axis_tvalid !== 1'b0) begin
      if (32'(m_axis_tdata) !== next_of(expected)) $fatal(1, "FAIL: bit %0d differs", received);
      received <= received + 1;
    end
  end
endmodule

`default_nettype wire
