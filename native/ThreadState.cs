using System.Runtime.InteropServices;
using System.Text;

namespace Apnp.Native;

/// <summary>
/// What one thread's last call has left for it: the text that C was given pointers to, its error and its PSF.
/// </summary>
internal static class ThreadState
{
    private static readonly byte[] Empty = GC.AllocateArray<byte>(1, pinned: true);

    [ThreadStatic]
    private static List<byte[]>? texts;

    [field: ThreadStatic]
    public static nint Error { get; private set; }

    [field: ThreadStatic]
    public static Psf? LastPsf { get; set; }

    /// <summary>Runs one call of C's, and turns any exception into a status and a message.</summary>
    public static Status Guard(Action call)
    {
        // The arguments may point into the last call's text.
        var earlier = texts;
        (texts, Error) = (null, 0);
        try
        {
            call();
            GC.KeepAlive(earlier);
            return Status.Ok;
        }
        catch (Exception error)
        {
            Error = Text(error.Message);
            return StatusOf(error);
        }
    }

    /// <summary>Zero-terminated UTF-8 that stays where it is until this thread's next call.</summary>
    public static nint Text(string? text)
    {
        var bytes = Empty;
        if (!string.IsNullOrEmpty(text))
        {
            bytes = GC.AllocateArray<byte>(Encoding.UTF8.GetByteCount(text) + 1, pinned: true);
            Encoding.UTF8.GetBytes(text, bytes);
            (texts ??= []).Add(bytes);
        }

        return Marshal.UnsafeAddrOfPinnedArrayElement(bytes, 0);
    }

    private static Status StatusOf(Exception error) =>
        error switch
        {
            InvalidPictureException => Status.InvalidPicture,
            InvalidPsfException => Status.InvalidPsf,
            InvalidModelException => Status.InvalidModel,
            DeviceUnavailableException => Status.DeviceUnavailable,
            OperationCanceledException => Status.Cancelled,
            OutOfMemoryException => Status.OutOfMemory,
            InvalidOptionException or InvalidOperationException => Status.InvalidArgument,
            PlatformNotSupportedException => Status.NotLoaded,
            _ => Status.InternalError,
        };
}
