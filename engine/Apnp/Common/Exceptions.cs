namespace Apnp;

/// <summary>Something that the caller gave cannot be used. The message is one line that names the cause.</summary>
public abstract class ApnpException : Exception
{
    private protected ApnpException(string message, Exception? inner)
        : base(message.ReplaceLineEndings(" "), inner) { }
}

/// <summary>A picture is missing, damaged, or too large, or a span does not hold it.</summary>
/// <param name="message">One line that names the cause.</param>
/// <param name="inner">The error that led to this one, if any.</param>
public sealed class InvalidPictureException(string message, Exception? inner = null) : ApnpException(message, inner);

/// <summary>A PSF cannot be read, is too large, or does not sum to a positive number.</summary>
/// <param name="message">One line that names the cause.</param>
/// <param name="inner">The error that led to this one, if any.</param>
public sealed class InvalidPsfException(string message, Exception? inner = null) : ApnpException(message, inner);

/// <summary>A setting is out of range, or contradicts another.</summary>
/// <param name="message">One line that names the cause.</param>
/// <param name="inner">The error that led to this one, if any.</param>
public sealed class InvalidOptionException(string message, Exception? inner = null) : ApnpException(message, inner);

/// <summary>A model is not ONNX, or does not meet the model contract.</summary>
/// <param name="message">One line that names the cause.</param>
/// <param name="inner">The error that led to this one, if any.</param>
public sealed class InvalidModelException(string message, Exception? inner = null) : ApnpException(message, inner);

/// <summary>The device that was asked for does not work on this machine.</summary>
/// <param name="message">One line that names the cause.</param>
/// <param name="inner">The error that led to this one, if any.</param>
public sealed class DeviceUnavailableException(string message, Exception? inner = null) : ApnpException(message, inner);
