// Plays a vector set into a rate-1/2 decoder with 4-bit input, and writes what comes out to
// dump.hex. `refmodel check` then compares that file with the set.

module tb;
  logic clk = 0, rst = 1;
  logic s_axis_tvalid = 0, s_axis_tlast, m_axis_tready = 1;
  logic [7:0] s_axis_tdata;
  logic [1:0] s_axis_tuser;
  wire s_axis_tready, m_axis_tvalid, m_axis_tdata, m_axis_tlast;

  int lengths, words, erased, dump, left, unused;
  logic [3:0] first, second;

  refmodel_decoder dut (.*);

  always #5 clk = !clk;
  always @(posedge clk) if (!rst && m_axis_tvalid) $fdisplay(dump, "%h", m_axis_tdata);

  initial begin
    lengths = $fopen("golden/lengths.hex", "r");
    words = $fopen("golden/soft.hex", "r");
    erased = $fopen("golden/erased.hex", "r");
    dump = $fopen("dump.hex", "w");
    @(posedge clk) rst <= 0;
    // Each frame has four lengths, of which the third counts its soft words.
    while ($fscanf(lengths, "%h %h %h %h", unused, unused, left, unused) == 4) begin
      for (left = left; left > 0; left -= 2) begin
        unused = $fscanf(words, "%h %h", first, second);
        s_axis_tdata <= {second, first};
        unused = $fscanf(erased, "%h %h", first, second);
        s_axis_tuser <= {second[0], first[0]};
        {s_axis_tvalid, s_axis_tlast} <= {1'b1, left == 2};
        do @(posedge clk); while (!s_axis_tready);
      end
    end
    s_axis_tvalid <= 0;
    repeat (1000) @(posedge clk);
    $fclose(dump);
    $finish(0);
  end
endmodule
