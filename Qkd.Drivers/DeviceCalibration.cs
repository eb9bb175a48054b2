using Qkd.Stages.Estimation;

namespace Qkd.Drivers;

/// <summary>Calibration at the start of a session, where bad noise measurements cost that session and not the run.</summary>
internal static class DeviceCalibration
{
    public static NoiseCalibration From(double etaD, NoiseVariance shot, NoiseVariance electronic)
    {
        try
        {
            return NoiseCalibration.From(etaD, shot, electronic);
        }
        catch (InputException fault)
        {
            throw new DeviceException($"the receiver's calibration failed: {fault.Message}", fault);
        }
    }
}
