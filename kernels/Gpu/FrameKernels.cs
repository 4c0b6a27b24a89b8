using ILGPU;
using ILGPU.Algorithms;

namespace Apnp.Kernels.Gpu;

/// <summary>The samples of <see cref="DeviceFrames"/>, as values where white is 1.</summary>
internal readonly unsafe struct FrameSamples(DeviceFrames frames, int height)
{
    public bool IsGrey => frames.Channels == 1;

    public bool StaysRgb => frames.StaysRgb;

    public float Read(Place at, int channel)
    {
        var address = Address(at, channel);
        float sample = frames.SampleBytes switch
        {
            sizeof(byte) => *(byte*)address,
            sizeof(ushort) => *(ushort*)address,
            _ => *(float*)address,
        };
        return sample / frames.White;
    }

    /// <summary>Integers are rounded, and clipped. Floats are neither.</summary>
    public void Write(Place at, int channel, float value)
    {
        var address = Address(at, channel);
        var sample = value * frames.White;
        if (frames.SampleBytes == sizeof(byte))
        {
            *(byte*)address = (byte)Round(sample, byte.MaxValue);
        }
        else if (frames.SampleBytes == sizeof(ushort))
        {
            *(ushort*)address = (ushort)Round(sample, ushort.MaxValue);
        }
        else
        {
            *(float*)address = sample;
        }
    }

    private int Round(float sample, float most) =>
        (int)(XMath.Min(XMath.Max(sample, 0), XMath.Min(frames.Highest, most)) + 0.5f);

    private long Address(Place at, int channel) =>
        frames.Address
        + (long)(at.Plane * height + at.Row) * frames.Pitch
        + (at.Column * frames.Channels + channel) * frames.SampleBytes;
}

/// <summary>A workspace's planes: each frame's brightness first, and then each frame's two planes of chroma.</summary>
internal readonly struct OpponentPlanes(ArrayView<float> values, int frames, int width, int height)
{
    public int Pixels => frames * width * height;

    /// <summary>Its plane is the frame.</summary>
    public Place PlaceOf(int pixel) => new(pixel, width, height);

    public ref float Luma(int pixel) => ref values[pixel];

    public ref float Chroma(int pixel, int axis) =>
        ref values[pixel + (frames + PlaceOf(pixel).Plane + axis) * width * height];
}

internal readonly struct LoadPixel(FrameSamples source, OpponentPlanes planes) : IElementwise
{
    public void Apply(int index)
    {
        var at = planes.PlaceOf(index);
        if (source.IsGrey)
        {
            planes.Luma(index) = source.Read(at, 0);
            return;
        }

        var rgb = new Triple(source.Read(at, 0), source.Read(at, 1), source.Read(at, 2));
        var colour = source.StaysRgb ? rgb : OpponentColour.FromRgb(rgb.X, rgb.Y, rgb.Z);
        planes.Luma(index) = colour.X;
        planes.Chroma(index, 0) = colour.Y;
        planes.Chroma(index, 1) = colour.Z;
    }
}

internal readonly struct StorePixel(OpponentPlanes planes, FrameSamples destination) : IElementwise
{
    public void Apply(int index)
    {
        var at = planes.PlaceOf(index);
        if (destination.IsGrey)
        {
            destination.Write(at, 0, planes.Luma(index));
            return;
        }

        var colour = new Triple(planes.Luma(index), planes.Chroma(index, 0), planes.Chroma(index, 1));
        var rgb = destination.StaysRgb ? colour : OpponentColour.ToRgb(colour.X, colour.Y, colour.Z);
        destination.Write(at, 0, rgb.X);
        destination.Write(at, 1, rgb.Y);
        destination.Write(at, 2, rgb.Z);
    }
}
