using Apnp.Kernels.Simd;
using Microsoft.ML.OnnxRuntime;

namespace Apnp.Interop;

/// <summary>
/// A small model, opened again on the CPU for each size that is in use. Only with known shapes does ONNX Runtime add a residual in
/// place; otherwise one thread copies it while the others wait.
/// </summary>
internal sealed class SizedSessions(Func<SessionOptions, InferenceSession> open, Func<SessionOptions> newOptions)
{
    /// <summary>What apnp-fast's activations take of a session's arena. A wider network makes it grow.</summary>
    private const int ActivationBytesPerPixel = 224;

    private readonly List<Entry> entries = [];

    /// <summary>Plans of one size share a session, and so its threads.</summary>
    public InferenceSession Rent(IEnumerable<(string Name, long Length)> axes, long pixels)
    {
        lock (entries)
        {
            var entry = entries.Find(other => other.Axes.SequenceEqual(axes));
            if (entry is null)
            {
                entries.Add(entry = new Entry([.. axes], Open(axes, pixels)));
            }

            entry.Users++;
            return entry.Session;
        }
    }

    public void Return(InferenceSession session)
    {
        lock (entries)
        {
            var entry = entries.Single(other => other.Session == session);
            if (--entry.Users == 0)
            {
                entries.Remove(entry);
                session.Dispose();
            }
        }
    }

    private InferenceSession Open(IEnumerable<(string Name, long Length)> axes, long pixels)
    {
        using var options = newOptions();
        foreach (var (name, length) in axes)
        {
            options.AddFreeDimensionOverrideByName(name, length);
        }

        // The arena keeps what is freed, so the first pass finds its pages ready.
        var session = open(options);
        using var allocator = new OrtAllocator(session, OrtMemoryInfo.DefaultInstance);
        using var block = allocator.Allocate((uint)Math.Min(pixels * ActivationBytesPerPixel, int.MaxValue));
        Pages.Touch(block.DangerousGetHandle(), block.Size);
        return session;
    }

    private sealed record Entry((string Name, long Length)[] Axes, InferenceSession Session)
    {
        public int Users { get; set; }
    }
}
