namespace Apnp.Imaging;

/// <summary>The formats that a result can be saved in.</summary>
public enum PictureFormat
{
    /// <summary>8 or 16 bits, with alpha.</summary>
    Png,

    /// <summary>8 bits, at quality 95.</summary>
    Jpeg,

    /// <summary>Any depth, with alpha and any number of pages.</summary>
    Tiff,

    /// <summary>8 bits, with alpha, compressed without loss.</summary>
    WebP,

    /// <summary>Any depth, with any number of planes.</summary>
    Fits,

    /// <summary>8 bits, with alpha.</summary>
    Bmp,

    /// <summary>8 or 16 bits: binary PGM for grey, and PPM for colour.</summary>
    Pnm,
}
