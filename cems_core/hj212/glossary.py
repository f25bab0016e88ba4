"""What the protocol's codes mean, in words for people."""

from cems_core.hj212.message import ExeRtn, QnRtn
from cems_core.model.flags import Flag
from cems_core.model.text import Text

EDITIONS = {0: "HJ/T 212-2005", 1: "HJ 212-2017", 2: "HJ 212-2025"}

SYSTEMS = {
    "22": Text("空气质量监测", "ambient air"),
    "23": Text("声环境质量监测", "noise"),
    "27": Text("挥发性有机物监测", "volatile organic compounds"),
    "31": Text("大气环境污染源", "a source of air pollution"),
    "32": Text("地表水体环境污染源", "a source of water pollution"),
    "44": Text("用电监控", "use of electricity"),
    "45": Text("关键生产工况监控", "the plant's operating state"),
    "91": Text("系统交互", "an answer between systems"),
}

COMMANDS = {
    1000: Text("设置超时时间及重发次数", "set the time-out and retries"),
    1001: Text("上传数采仪硬件序号", "ask to be activated"),
    1002: Text("设置数采仪 MN", "set the MN"),
    1011: Text("提取现场机时间", "read the clock"),
    1012: Text("设置现场机时间", "set the clock"),
    1013: Text("现场机时间校准请求", "ask for a time sync"),
    1014: Text("申请或设置密钥", "ask for or set a key"),
    1061: Text("提取实时数据间隔", "read the real-time interval"),
    1062: Text("设置实时数据间隔", "set the real-time interval"),
    1063: Text("提取分钟数据间隔", "read the minute interval"),
    1064: Text("设置分钟数据间隔", "set the minute interval"),
    1072: Text("设置访问密码", "set the password"),
    2011: Text("实时数据", "real-time data"),
    2012: Text("停止实时数据", "stop real-time data"),
    2013: Text("原始监测数据", "each cycle's raw result"),
    2021: Text("设备运行状态", "treatment plant state"),
    2022: Text("停止设备运行状态", "stop treatment plant state"),
    2031: Text("日数据", "day data"),
    2041: Text("设备日运行时间", "a day's running hours"),
    2051: Text("分钟数据", "minute data"),
    2052: Text("噪声单次测量数据", "one measurement of noise"),
    2061: Text("小时数据", "hour data"),
    2062: Text("自动标样核查（校准）数据", "result of a check with a standard"),
    2081: Text("数采仪开机时间", "the logger restarted"),
    2111: Text("炉膛温度 5 分钟均值", "five-minute furnace temperature"),
    3011: Text("零点、量程校准", "calibrate"),
    3012: Text("即时采样", "measure now"),
    3013: Text("启动反吹", "blow back"),
    3014: Text("比对采样", "take a water sample for comparison"),
    3015: Text("留样", "a water sample that is kept"),
    3016: Text("设置采样时间周期", "set the sampling period"),
    3017: Text("提取采样时间周期", "read the sampling period"),
    3018: Text("提取出样时间", "read how long a result takes"),
    3019: Text("提取设备唯一标识", "analyzer identity"),
    3020: Text("提取现场机信息", "state, parameters or logs"),
    3021: Text("设置现场机参数", "set a parameter"),
    3022: Text("即时留样", "keep a water sample now"),
    3024: Text("启动标样核查", "start a check with a standard"),
    9011: Text("请求应答", "answer to a request"),
    9012: Text("执行结果", "result of a request"),
    9013: Text("通知应答", "answer to a notice"),
    9014: Text("数据应答", "data acknowledged"),
    9015: Text("心跳", "heartbeat"),
}

FIELDS = {
    "QN": Text("请求编码", "request number"),
    "ST": Text("系统编码", "system"),
    "CN": Text("命令编码", "command"),
    "PW": Text("访问密码", "password"),
    "MN": Text("设备唯一标识", "station identity"),
    "PNUM": Text("总包数", "number of parts"),
    "PNO": Text("包号", "this part's number"),
    "RF": Text("补传标志", "marks re-sent data"),
    "DataTime": Text("数据时间（时段起点）", "time of the data (a period's start)"),
    "BeginTime": Text("开始时间（含）", "first period wanted"),
    "EndTime": Text("截止时间（含）", "last period wanted"),
    "SystemTime": Text("系统时间", "the clock"),
    "RestartTime": Text("开机时间", "time of the restart"),
    "SKCreateTime": Text("密钥生成时间", "when the key was made"),
    "OverTime": Text("超时时间（秒）", "time-out, in seconds"),
    "ReCount": Text("重发次数", "number of retries"),
    "RtdInterval": Text("实时数据间隔（秒）", "real-time interval, in seconds"),
    "MinInterval": Text("分钟数据间隔（分钟）", "minute interval, in minutes"),
    "NewPW": Text("新密码", "new password"),
    "NewSK": Text("新密钥", "new key"),
    "PolId": Text("监测因子", "factor"),
    "InfoId": Text("信息编码", "information code"),
    "CalibrationType": Text("校准类型", "kind of calibration"),
    "Stime": Text("出样时间（分钟）", "time that a result takes, in minutes"),
    "VaseNo": Text("留样瓶编号", "number of the sample's bottle"),
    "QnRtn": Text("请求回应", "answer"),
    "ExeRtn": Text("执行结果", "result"),
}

SUFFIXES = {
    "Rtd": Text("实时值", "real-time value"),
    "Min": Text("最小值", "minimum"),
    "Avg": Text("平均值", "average"),
    "Max": Text("最大值", "maximum"),
    "ZsRtd": Text("折算实时值", "corrected real-time value"),
    "ZsMin": Text("折算最小值", "corrected minimum"),
    "ZsAvg": Text("折算平均值", "corrected average"),
    "ZsMax": Text("折算最大值", "corrected maximum"),
    **{
        f"{prefix}{suffix}": Text(f"{zh}{of_zh}", f"{of_en} {en}")
        for prefix, zh, en in (
            ("Wc", "工况", "at actual conditions"),
            ("Raw", "原始", "as the analyzer gave it"),
        )
        for suffix, of_zh, of_en in (
            ("Rtd", "实时值", "real-time value"),
            ("Min", "最小值", "minimum"),
            ("Avg", "平均值", "average"),
            ("Max", "最大值", "maximum"),
        )
    },
    "Cou": Text("累计值", "total"),
    "Flag": Text("数据标记", "flag"),
    "SampleTime": Text("采样时间", "time of sampling"),
    "CompleteTime": Text("测量完成时间", "time of the result"),
    "SampleType": Text("采样方式", "way of sampling"),
    "SampleRd": Text("标样示值", "reading of the standard"),
    "StandardValue": Text("标样标称值", "nominal value of the standard"),
    "ResultType": Text("核查结果", "result of the check"),
    "SN": Text("设备唯一标识", "analyzer identity"),
    "RS": Text("运行状态", "state"),
    "RT": Text("日运行小时数", "running hours in the day"),
}

FLAGS_2017 = {
    "N": Flag.N.label,
    "F": Text("仪器停运", "instrument stopped"),
    "M": Flag.M.label,
    "S": Text("手工输入", "entered by hand"),
    "D": Flag.D.label,
    "C": Flag.C.label,
    "T": Flag.T.label,
    "B": Text("仪器与数采仪通讯异常", "no link to the instrument"),
}
FLAGS_2025 = {flag.name: flag.label for flag in Flag if flag is not Flag.Md} | {
    "D": Text("故障、断电或通讯异常", "fault, or no power or link")
}

_CALIBRATING, _BLOWING = Flag.C.label, Text("反吹", "blow-back")
_RUNNING = Text("运行", "running")
CHOICES: dict[str, dict[int, Text]] = {
    "QnRtn": {code: code.label for code in QnRtn},
    "ExeRtn": {code: code.label for code in ExeRtn},
    "CalibrationType": {0: Text("零点", "zero"), 1: Text("量程", "span")},
    "ResultType": {0: Text("未通过", "failed"), 1: Text("通过", "passed")},
    "RS": {
        0: Text("关闭", "off"),
        1: _RUNNING,
        2: _CALIBRATING,
        3: Flag.M.label,
        4: Text("报警", "alarm"),
        5: _BLOWING,
    },
    "i12001": {0: _RUNNING, 1: Flag.M.label, 2: Flag.D.label, 3: _CALIBRATING, 5: _BLOWING},
    "i12002": {0: Text("正常", "good"), 1: Text("异常", "bad")},
}

INFORMATION_2017 = {
    "i11001": Text("分析仪日志", "analyzer log"),
    "i12001": Text("分析仪状态", "analyzer state"),
    "i12002": Text("分析仪通讯状态", "link to the analyzer"),
    "i13001": Text("量程", "range"),
    "i13006": Text("校准时间", "time of calibration"),
    "i13007": Text("截距", "intercept"),
    "i13008": Text("斜率", "slope"),
    "i21001": Text("数采仪日志", "logger log"),
    "i22001": Text("数采仪状态", "logger state"),
    "i23001": Text("大气压", "air pressure"),
    "i33001": Text("伴热管线温度", "heated line temperature"),
    "i33002": Text("冷凝器温度", "cooler temperature"),
    "i33400": Text("生产负荷", "load"),
}

_RENUMBERED = ("i13006", "i13007", "i13008")  # the 2025 examples give i13006 a duration, so these have moved
INFORMATION_2025 = {code: text for code, text in INFORMATION_2017.items() if code not in _RENUMBERED} | {
    "i23005": Text("数采仪唯一标识", "logger's serial number"),
    **dict.fromkeys(
        ("i23006", "i23007", "i23008"), Text("数采仪硬件序号", "identifier of the logger's hardware")
    ),
}
INFORMATION_GROUPS = {  # by a code's first two digits
    "i11": Text("分析仪日志", "analyzer log"),
    "i12": Text("分析仪的一项状态", "a state of the analyzer"),
    "i13": Text("分析仪的一项参数", "a parameter of the analyzer"),
    "i21": Text("数采仪日志", "logger log"),
    "i22": Text("数采仪的一项状态", "a state of the logger"),
    "i23": Text("数采仪的一项参数", "a parameter of the logger"),
    "i33": Text("辅助设备的一项参数", "a parameter of auxiliary equipment"),
    "i43": Text("水质采样器的一项参数", "a parameter of the water sampler"),
}
FACTOR_GROUPS = {  # by a code's first letter
    "d": Text("用电参数", "A quantity of electricity use"),
    "p": Text("生产工况", "Operating state"),
    "w": Text("水监测因子", "A factor of water"),
}

OTHER_FACTORS = {"a01016": Text("烟道截面积", "Duct area")}


def refusal_label(code: str) -> Text:
    """The meaning of a code such as `QnRtn=3`."""
    name, _, number = code.partition("=")
    known = {str(each.value): each.label for each in (QnRtn if name == "QnRtn" else ExeRtn)}
    return known.get(number) or Text(f"返回码 {number}", f"return code {number}")
