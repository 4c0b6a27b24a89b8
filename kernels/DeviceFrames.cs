namespace Apnp.Kernels;

/// <summary>A caller's frames in a device's memory: rows of interleaved samples, one frame below the other.</summary>
/// <param name="Address">Of the first sample.</param>
/// <param name="Pitch">Bytes from one row to the next.</param>
/// <param name="Channels">1 for grey, 3 for RGB.</param>
/// <param name="SampleBytes">1 or 2 for unsigned integers, 4 for floats.</param>
/// <param name="White">The sample value of white.</param>
internal readonly record struct DeviceFrames(long Address, int Pitch, int Channels, int SampleBytes, float White)
{
    /// <summary>The sample value at which an integer result is clipped.</summary>
    public float Highest { get; init; } = White;

    /// <summary>Whether the workspace's planes hold red, green and blue, and not opponent colours.</summary>
    public bool StaysRgb
    {
        get => staysRgb != 0;
        init => staysRgb = value ? 1 : 0;
    }

    /// <summary>A GPU kernel's arguments cannot hold a bool.</summary>
    private readonly int staysRgb;
}

/// <summary>
/// The way in and out of a workspace for frames that never touch the host. Both calls only queue work.
/// </summary>
internal interface IDeviceFramePort
{
    /// <summary>In place of <see cref="Workspace.Upload"/>.</summary>
    void Load(DeviceFrames source);

    /// <summary>In place of <see cref="Workspace.Download"/>.</summary>
    void Store(DeviceFrames destination);
}
