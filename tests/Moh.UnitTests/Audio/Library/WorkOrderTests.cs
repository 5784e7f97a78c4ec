using Moh.Audio.Codecs;
using Moh.Audio.Library.Converting;
using Moh.Audio.Pcm;
using Moh.Testing;

namespace Moh.UnitTests.Audio.Library;

public sealed class WorkOrderTests
{
    [Fact]
    public void A_wanted_clip_neither_blocks_its_caller_nor_waits_for_work_that_is_stuck()
    {
        using var rig = new LibraryRig();
        using var disk = new ManualResetEventSlim();
        using var shop = new Workshop(rig.Options, rig);
        var stuck = new Conversion(new SlowSource("stuck", disk), shop);
        stuck.MakeAhead(hasFile: _ => false, isFirst: false);
        Wait.Until(() => stuck.Progress == "reading stuck", "the work to start");

        stuck.Prepare(Codec.Pcmu);
        LibraryRig.Await(new Conversion(new SlowSource("free", null), shop), Codec.G722);

        Assert.Null(stuck.In(Codec.Pcmu));
        disk.Set();
        Wait.Until(() => stuck.In(Codec.Pcmu) is not null, "the clip that was asked for");
    }

    private sealed class SlowSource(string name, ManualResetEventSlim disk) : Source
    {
        public override string Path => name;

        public override string Key => name;

        public override long Bytes => 100 << 20;

        public override double Seconds => 0.1;

        public override PcmSource Open(CancellationToken cancel)
        {
            disk?.Wait(cancel);
            return new MemoryPcm(new float[800], 8000);
        }
    }
}
