using System.IO.Pipes;
using Apnp.Cli;

namespace Apnp.Tests.Command;

/// <summary>Frames of one byte, through real pipes. The waits only keep a fault from hanging the tests.</summary>
public class FramePipelineTests
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    [Test]
    public void ReadingAndWritingGoOnDuringASolve()
    {
        using var input = new MemoryStream([1, 2, 3]);
        using var output = new MemoryStream();
        new FramePipeline<byte>(input, output, 1, 1).Run(
            (frame, result) =>
            {
                var number = frame[0];
                bool HasOverlapped() => input.Position == Math.Min(number + 1, 3) && output.Length == number - 1;
                Assert.That(SpinWait.SpinUntil(HasOverlapped, Patience), $"during frame {number}");
                result[0] = (byte)(10 * frame[0]);
            }
        );
        Assert.That(output.ToArray(), Is.EqualTo(new byte[] { 10, 20, 30 }));
    }

    [Test]
    public void AResultDoesNotWaitForTheNextFrame()
    {
        using var camera = new AnonymousPipeServerStream(PipeDirection.Out);
        using var input = new AnonymousPipeClientStream(PipeDirection.In, camera.ClientSafePipeHandle);
        using var output = new MemoryStream();
        var running = Task.Run(() => new FramePipeline<byte>(input, output, 1, 1).Run(Copy));
        camera.WriteByte(7);
        Assert.That(SpinWait.SpinUntil(() => output.Length == 1, Patience));
        camera.Close();
        Assert.That(running.Wait(Patience));
    }

    [Test]
    public void AClosedOutputEndsItWhileTheInputIsSilent()
    {
        using var camera = new AnonymousPipeServerStream(PipeDirection.Out);
        using var input = new AnonymousPipeClientStream(PipeDirection.In, camera.ClientSafePipeHandle);
        using var output = new MemoryStream([], writable: false);
        var running = Task.Run(() => new FramePipeline<byte>(input, output, 1, 1).Run(Copy));
        camera.WriteByte(7);
        var error = Assert.Throws<AggregateException>(() => running.Wait(Patience));
        camera.Close();
        Assert.That(error!.InnerException, Is.TypeOf<NotSupportedException>());
    }

    [Test]
    public void TheResultsBeforeARefusedFrameAreWritten()
    {
        using var input = new MemoryStream([1, 2, 0, 4]);
        using var output = new MemoryStream();
        var pipeline = new FramePipeline<byte>(input, output, 1, 1);
        Assert.Throws<DivideByZeroException>(() => pipeline.Run((frame, result) => result[0] = (byte)(8 / frame[0])));
        Assert.That(output.ToArray(), Is.EqualTo(new byte[] { 8, 4 }));
    }

    private static void Copy(byte[] frame, byte[] result) => frame.CopyTo(result, 0);
}
