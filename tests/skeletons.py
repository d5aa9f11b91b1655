"""Skeletons in the conventions of real exporters, with the bone that each joint should get.

A line is a chain, from a bone that exists or from a new root. `Name=joint` is that joint's bone and
lies at its place. `Name@place` is any other bone, where `a~b` is half-way and `a~b~0.3` three
tenths of the way. A line with `{...|...}` is built once for each side.
"""

import re
from dataclasses import dataclass

import numpy as np

from rtn_blender.motion.humanoid.skeleton import Skeleton
from rtn_blender.motion.joints import JOINTS

# A T-pose in metres, Z up and facing -Y, with the left side at +X.
PLACES = {
    "floor": (0, 0, 0),
    "hips": (0, 0, 0.98),
    "pelvis": (0, 0, 0.93),
    "spine": (0, 0.01, 1.07),
    "chest": (0, 0.015, 1.19),
    "upper_chest": (0, 0.02, 1.31),
    "neck": (0, 0.025, 1.49),
    "head": (0, 0.01, 1.58),
    "crown": (0, 0.01, 1.78),
    "eye": (0.03, -0.08, 1.66),
    "jaw": (0, -0.02, 1.6),
    "thigh": (0.09, 0, 0.92),
    "shin": (0.095, -0.01, 0.5),
    "foot": (0.1, 0.02, 0.09),
    "toe": (0.1, -0.11, 0.02),
    "toe_tip": (0.1, -0.19, 0.02),
    "heel": (0.1, 0.07, 0),
    "knee_pole": (0.1, -0.5, 0.5),
    "elbow_pole": (0.46, 0.45, 1.43),
    "shoulder": (0.04, 0.02, 1.44),
    "arm": (0.18, 0.03, 1.43),
    "forearm": (0.46, 0.04, 1.43),
    "hand": (0.72, 0.03, 1.43),
    "palm": (0.8, 0.03, 1.43),
    "fingertip": (0.9, 0.03, 1.43),
    "thumb_tip": (0.82, -0.06, 1.41),
    "little_tip": (0.87, 0.08, 1.43),
    "breast": (0.08, -0.08, 1.3),
    "tail_tip": (0, 0.9, 0.6),
    "wing": (0.08, 0.12, 1.38),
    "wing_bend": (0.45, 0.35, 1.7),
    "wing_tip": (1.3, 0.45, 1.5),
    "hem": (0.25, -0.15, 0.45),
    "hair_tip": (0.2, 0.15, 0.95),
    "sword_tip": (0.8, -0.9, 1.43),
}

CONVENTIONS = {
    "mixamo": """
        mixamorig:Hips=hips mixamorig:Spine=spine mixamorig:Spine1=chest
        mixamorig:Spine1 mixamorig:Spine2=upper_chest mixamorig:Neck=neck mixamorig:Head=head
        mixamorig:Head mixamorig:HeadTop_End@crown
        mixamorig:Spine2 mixamorig:{Left|Right}Shoulder=shoulder mixamorig:{Left|Right}Arm=arm
        mixamorig:{Left|Right}Arm mixamorig:{Left|Right}ForeArm=forearm
        mixamorig:{Left|Right}ForeArm mixamorig:{Left|Right}Hand=hand
        mixamorig:Hips mixamorig:{Left|Right}UpLeg=thigh mixamorig:{Left|Right}Leg=shin
        mixamorig:{Left|Right}Leg mixamorig:{Left|Right}Foot=foot mixamorig:{Left|Right}ToeBase=toe
        mixamorig:{Left|Right}ToeBase mixamorig:{Left|Right}Toe_End@toe_tip""",
    "unreal_5": """
        root@floor pelvis=hips spine_01=spine spine_02@spine~chest spine_03=chest
        spine_03 spine_04@chest~upper_chest spine_05=upper_chest neck_01=neck neck_02@neck~head
        neck_02 head=head
        spine_05 clavicle_{l|r}=shoulder upperarm_{l|r}=arm lowerarm_{l|r}=forearm hand_{l|r}=hand
        clavicle_{l|r} clavicle_scap_{l|r}@wing
        upperarm_{l|r} upperarm_twist_01_{l|r}@arm~forearm~0.33 upperarm_bicep_{l|r}@arm~forearm
        upperarm_{l|r} upperarm_correctiveRoot_{l|r}@arm
        lowerarm_{l|r} lowerarm_twist_01_{l|r}@forearm~hand~0.67
        hand_{l|r} wrist_inner_{l|r}@hand~thumb_tip~0.1
        pelvis thigh_{l|r}=thigh calf_{l|r}=shin foot_{l|r}=foot ball_{l|r}=toe
        thigh_{l|r} thigh_twist_01_{l|r}@thigh~shin~0.33
        calf_{l|r} calf_correctiveRoot_{l|r}@shin calf_knee_{l|r}@shin~knee_pole~0.1
        foot_{l|r} ankle_fwd_{l|r}@foot~toe~0.3
        root ik_foot_root@floor ik_foot_{l|r}@foot
        root ik_hand_root@floor ik_hand_{l|r}@hand
        root center_of_mass@floor""",
    "rigify_metarig": """
        spine=hips spine.001=spine spine.002=chest spine.003=upper_chest spine.004=neck
        spine.004 spine.005@neck~head spine.006=head face@head
        face eye.{L|R}@eye
        spine.003 shoulder.{L|R}=shoulder upper_arm.{L|R}=arm forearm.{L|R}=forearm hand.{L|R}=hand
        spine.003 breast.{L|R}@breast
        spine pelvis.{L|R}@hips
        spine thigh.{L|R}=thigh shin.{L|R}=shin foot.{L|R}=foot toe.{L|R}=toe
        foot.{L|R} heel.02.{L|R}@heel""",
    "rigify_deform": """
        root@floor DEF-spine=hips DEF-spine.001=spine DEF-spine.002=chest DEF-spine.003=upper_chest
        DEF-spine.003 DEF-spine.004=neck DEF-spine.005@neck~head DEF-spine.006=head
        DEF-spine.003 DEF-shoulder.{L|R}=shoulder DEF-upper_arm.{L|R}=arm
        DEF-upper_arm.{L|R} DEF-upper_arm.{L|R}.001@arm~forearm DEF-forearm.{L|R}=forearm
        DEF-forearm.{L|R} DEF-forearm.{L|R}.001@forearm~hand DEF-hand.{L|R}=hand
        DEF-spine DEF-thigh.{L|R}=thigh DEF-thigh.{L|R}.001@thigh~shin DEF-shin.{L|R}=shin
        DEF-shin.{L|R} DEF-shin.{L|R}.001@shin~foot DEF-foot.{L|R}=foot DEF-toe.{L|R}=toe""",
    "biped": """
        Bip001@pelvis Bip001+Pelvis=hips@pelvis Bip001+Spine=spine Bip001+Spine1=chest
        Bip001 Bip001+Footsteps@floor
        Bip001+Spine1 Bip001+Spine2=upper_chest Bip001+Neck=neck Bip001+Head=head
        Bip001+Head Bip001+HeadNub@crown
        Bip001+Neck Bip001+{L|R}+Clavicle=shoulder Bip001+{L|R}+UpperArm=arm
        Bip001+{L|R}+UpperArm Bip001+{L|R}+Forearm=forearm Bip001+{L|R}+Hand=hand
        Bip001+{L|R}+UpperArm Bip001+{L|R}+ForeTwist@forearm Bip001+{L|R}+ForeTwist1@forearm~hand
        Bip001+Spine Bip001+{L|R}+Thigh=thigh Bip001+{L|R}+Calf=shin Bip001+{L|R}+Foot=foot
        Bip001+{L|R}+Foot Bip001+{L|R}+Toe0=toe Bip001+{L|R}+Toe0Nub@toe_tip""",
    "character_creator": """
        CC_Base_BoneRoot@floor CC_Base_Hip=hips CC_Base_Waist=spine CC_Base_Spine01=chest
        CC_Base_Spine01 CC_Base_Spine02=upper_chest CC_Base_NeckTwist01=neck
        CC_Base_NeckTwist01 CC_Base_NeckTwist02@neck~head CC_Base_Head=head CC_Base_FacialBone@head
        CC_Base_FacialBone CC_Base_{L|R}_Eye@eye
        CC_Base_Spine02 CC_Base_{L|R}_Clavicle=shoulder CC_Base_{L|R}_Upperarm=arm
        CC_Base_{L|R}_Upperarm CC_Base_{L|R}_Forearm=forearm CC_Base_{L|R}_Hand=hand
        CC_Base_{L|R}_Forearm CC_Base_{L|R}_ElbowShareBone@forearm
        CC_Base_{L|R}_Upperarm CC_Base_{L|R}_UpperarmTwist01@arm
        CC_Base_Spine02 CC_Base_{L|R}_RibsTwist@upper_chest~breast CC_Base_{L|R}_Breast@breast
        CC_Base_Hip CC_Base_Pelvis@hips CC_Base_{L|R}_Thigh=thigh CC_Base_{L|R}_Calf=shin
        CC_Base_{L|R}_Thigh CC_Base_{L|R}_ThighTwist01@thigh CC_Base_{L|R}_ThighTwist02@thigh~shin
        CC_Base_{L|R}_Calf CC_Base_{L|R}_KneeShareBone@shin
        CC_Base_{L|R}_Calf CC_Base_{L|R}_Foot=foot CC_Base_{L|R}_ToeBaseShareBone@toe
        CC_Base_{L|R}_Foot CC_Base_{L|R}_ToeBase=toe CC_Base_{L|R}_BigToe1@toe~toe_tip""",
    "daz_genesis_8": """
        hip=hips abdomenLower=spine abdomenUpper=chest chestLower@chest~upper_chest~0.7
        chestLower chestUpper=upper_chest neckLower=neck neckUpper@neck~head head=head {l|r}Eye@eye
        chestLower {l|r}Pectoral@breast
        chestUpper {l|r}Collar=shoulder {l|r}ShldrBend=arm {l|r}ShldrTwist@arm~forearm~0.45
        {l|r}ShldrTwist {l|r}ForearmBend=forearm {l|r}ForearmTwist@forearm~hand {l|r}Hand=hand
        hip pelvis@hips {l|r}ThighBend=thigh {l|r}ThighTwist@thigh~shin~0.45 {l|r}Shin=shin
        {l|r}Shin {l|r}Foot=foot {l|r}Metatarsals@foot~toe~0.2
        {l|r}Foot {l|r}Toe=toe {l|r}BigToe@toe~toe_tip""",
    "daz_genesis_9": """
        hip=hips spine1=spine spine2=chest spine3@chest~upper_chest~0.7 spine4=upper_chest
        spine4 neck1=neck neck2@neck~head head=head
        spine4 {l|r}_shoulder=shoulder {l|r}_upperarm=arm {l|r}_forearm=forearm {l|r}_hand=hand
        {l|r}_forearm {l|r}_forearmtwist1@forearm~hand
        hip pelvis@hips {l|r}_thigh=thigh {l|r}_shin=shin {l|r}_foot=foot {l|r}_toes=toe
        {l|r}_thigh {l|r}_thightwist1@thigh~shin
        {l|r}_foot {l|r}_metatarsal@foot~toe~0.2""",
    "vroid": """
        Root@floor J_Bip_C_Hips=hips J_Bip_C_Spine=spine J_Bip_C_Chest=chest
        J_Bip_C_Chest J_Bip_C_UpperChest=upper_chest J_Bip_C_Neck=neck J_Bip_C_Head=head
        J_Bip_C_Head J_Adj_{L|R}_FaceEye@eye
        J_Bip_C_UpperChest J_Sec_{L|R}_Bust1@upper_chest~breast J_Sec_{L|R}_Bust2@breast
        J_Bip_C_UpperChest J_Bip_{L|R}_Shoulder=shoulder J_Bip_{L|R}_UpperArm=arm
        J_Bip_{L|R}_UpperArm J_Bip_{L|R}_LowerArm=forearm J_Bip_{L|R}_Hand=hand
        J_Bip_C_Hips J_Bip_{L|R}_UpperLeg=thigh J_Bip_{L|R}_LowerLeg=shin J_Bip_{L|R}_Foot=foot
        J_Bip_{L|R}_UpperLeg J_Sec_{L|R}_SkirtFront0@thigh~hem~0.3 J_Sec_{L|R}_SkirtFront1@hem
        J_Bip_{L|R}_Foot J_Bip_{L|R}_ToeBase=toe""",
    "unity": """
        Hips=hips Spine=spine Chest=chest UpperChest=upper_chest Neck=neck Head=head Jaw@jaw
        Head {Left|Right}Eye@eye
        UpperChest {Left|Right}Shoulder=shoulder {Left|Right}UpperArm=arm
        {Left|Right}UpperArm {Left|Right}LowerArm=forearm {Left|Right}Hand=hand
        Hips {Left|Right}UpperLeg=thigh {Left|Right}LowerLeg=shin {Left|Right}Foot=foot
        {Left|Right}Foot {Left|Right}Toes=toe""",
    "rokoko": """
        Root@floor Hips=hips Spine1=spine Spine2=chest Spine3@chest~upper_chest~0.7
        Spine3 Spine4=upper_chest Neck=neck Head=head HeadTip@crown
        Spine4 {Left|Right}Shoulder=shoulder {Left|Right}Arm=arm {Left|Right}ForeArm=forearm
        {Left|Right}ForeArm {Left|Right}Hand=hand
        Hips {Left|Right}Thigh=thigh {Left|Right}Shin=shin {Left|Right}Foot=foot
        {Left|Right}Foot {Left|Right}Toe=toe {Left|Right}ToeTip@toe_tip""",
    "xsens": """
        Pelvis=hips L5=spine L3=chest T12@chest~upper_chest~0.7 T8=upper_chest Neck=neck Head=head
        T8 {Left|Right}Shoulder=shoulder {Left|Right}UpperArm=arm {Left|Right}ForeArm=forearm
        {Left|Right}ForeArm {Left|Right}Hand=hand
        Pelvis {Left|Right}UpperLeg=thigh {Left|Right}LowerLeg=shin {Left|Right}Foot=foot
        {Left|Right}Foot {Left|Right}Toe=toe""",
    "optitrack": """
        Hip=hips Ab=spine Chest=upper_chest Neck=neck Head=head
        Chest {L|R}Shoulder=shoulder {L|R}UArm=arm {L|R}FArm=forearm {L|R}Hand=hand
        Hip {L|R}Thigh=thigh {L|R}Shin=shin {L|R}Foot=foot {L|R}Toe=toe""",
    "perception_neuron": """
        Hips=hips Spine=spine Spine1=chest Spine2=upper_chest Neck=neck Neck1@neck~head Head=head
        Spine2 {Left|Right}Shoulder=shoulder {Left|Right}Arm=arm {Left|Right}ForeArm=forearm
        {Left|Right}ForeArm {Left|Right}Hand=hand {Left|Right}InHandIndex@hand~palm
        Hips {Left|Right}UpLeg=thigh {Left|Right}Leg=shin {Left|Right}Foot=foot""",
    "human_ik": """
        Reference@floor Hips=hips Spine=spine Spine1=upper_chest Neck=neck Head=head
        Spine1 {Left|Right}Shoulder=shoulder {Left|Right}Arm=arm {Left|Right}ArmRoll@arm~forearm
        {Left|Right}ArmRoll {Left|Right}ForeArm=forearm {Left|Right}ForeArmRoll@forearm~hand
        {Left|Right}ForeArmRoll {Left|Right}Hand=hand {Left|Right}FingerBase@palm
        Hips {Left|Right}UpLeg=thigh {Left|Right}UpLegRoll@thigh~shin {Left|Right}Leg=shin
        {Left|Right}Leg {Left|Right}LegRoll@shin~foot {Left|Right}Foot=foot
        {Left|Right}Foot {Left|Right}FootThumb1=toe""",
    "smpl": """
        pelvis=hips spine1=spine spine2=chest spine3=upper_chest neck=neck head=head
        spine3 {left|right}_collar=shoulder {left|right}_shoulder=arm {left|right}_elbow=forearm
        {left|right}_elbow {left|right}_wrist=hand {left|right}_hand@palm
        pelvis {left|right}_hip=thigh {left|right}_knee=shin {left|right}_ankle=foot
        {left|right}_ankle {left|right}_foot=toe""",
    "kinect": """
        SpineBase=hips SpineMid=spine@chest SpineShoulder=upper_chest@upper_chest~neck~0.7
        SpineShoulder Neck=neck Head=head
        SpineShoulder Shoulder{Left|Right}=arm Elbow{Left|Right}=forearm Wrist{Left|Right}=hand
        Wrist{Left|Right} Hand{Left|Right}@palm HandTip{Left|Right}@fingertip
        SpineBase Hip{Left|Right}=thigh Knee{Left|Right}=shin Ankle{Left|Right}=foot
        Ankle{Left|Right} Foot{Left|Right}=toe""",
    "acclaim": """
        root=hips lowerback=spine@hips upperback=chest thorax=upper_chest lowerneck=neck
        lowerneck upperneck@neck~head head=head
        thorax {l|r}clavicle=shoulder {l|r}humerus=arm {l|r}radius=forearm
        {l|r}radius {l|r}wrist@forearm~hand~0.67 {l|r}hand=hand {l|r}fingers@palm
        root {l|r}hipjoint@hips {l|r}femur=thigh {l|r}tibia=shin {l|r}foot=foot {l|r}toes=toe""",
    "advanced_skeleton": """
        Root_M=hips Spine1_M=spine Chest_M=upper_chest Neck_M=neck Head_M=head HeadEnd_M@crown
        Chest_M Scapula_{L|R}=shoulder Shoulder_{L|R}=arm ShoulderPart1_{L|R}@arm~forearm~0.33
        ShoulderPart1_{L|R} ShoulderPart2_{L|R}@arm~forearm~0.67 Elbow_{L|R}=forearm
        Elbow_{L|R} ElbowPart1_{L|R}@forearm~hand Wrist_{L|R}=hand
        Root_M Hip_{L|R}=thigh HipPart1_{L|R}@thigh~shin~0.33 HipPart2_{L|R}@thigh~shin~0.67
        HipPart2_{L|R} Knee_{L|R}=shin Ankle_{L|R}=foot Toes_{L|R}=toe ToesEnd_{L|R}@toe_tip""",
    "auto_rig_pro": """
        root@floor root.x=hips spine_01.x=spine spine_02.x=upper_chest neck.x=neck head.x=head
        spine_02.x shoulder.{l|r}=shoulder arm_stretch.{l|r}=arm forearm_stretch.{l|r}=forearm
        forearm_stretch.{l|r} hand.{l|r}=hand
        forearm_stretch.{l|r} forearm_twist.{l|r}@forearm~hand
        root.x thigh_stretch.{l|r}=thigh leg_stretch.{l|r}=shin foot.{l|r}=foot toes_01.{l|r}=toe
        leg_stretch.{l|r} leg_twist.{l|r}@shin~foot""",
    "makehuman": """
        root=hips spine05=spine spine04@spine~chest spine03=chest spine02@chest~upper_chest
        spine02 spine01=upper_chest neck01=neck neck02@neck~head head=head
        spine01 clavicle.{L|R}=shoulder shoulder01.{L|R}@shoulder~arm~0.6 upperarm01.{L|R}=arm
        upperarm01.{L|R} upperarm02.{L|R}@arm~forearm~0.3 lowerarm01.{L|R}=forearm
        lowerarm01.{L|R} lowerarm02.{L|R}@forearm~hand wrist.{L|R}=hand
        root pelvis.{L|R}@hips upperleg01.{L|R}=thigh upperleg02.{L|R}@thigh~shin~0.2
        upperleg02.{L|R} lowerleg01.{L|R}=shin lowerleg02.{L|R}@shin~foot foot.{L|R}=foot
        foot.{L|R} toe1-1.{L|R}=toe toe1-2.{L|R}@toe_tip""",
    "roblox": """
        Root@floor HumanoidRootNode@hips LowerTorso=hips UpperTorso=upper_chest@spine Head=head
        UpperTorso {Left|Right}UpperArm=arm {Left|Right}LowerArm=forearm {Left|Right}Hand=hand
        LowerTorso {Left|Right}UpperLeg=thigh {Left|Right}LowerLeg=shin {Left|Right}Foot=foot""",
    "mmd": """
        全ての親@floor センター@floor~hips~0.7 腰=hips 上半身=spine 上半身2=upper_chest
        上半身2 首=neck 頭=head {左|右}目@eye
        上半身2 {左|右}肩=shoulder {左|右}腕=arm {左|右}腕捩@arm~forearm~0.6 {左|右}ひじ=forearm
        {左|右}ひじ {左|右}手捩@forearm~hand~0.6 {左|右}手首=hand
        腰 下半身@spine {左|右}足=thigh {左|右}ひざ=shin {左|右}足首=foot {左|右}つま先=toe
        全ての親 {左|右}足IK@foot {左|右}つま先IK@toe""",
    "home_made_ik": """
        Master@floor Body=hips Back=spine Ribs=upper_chest Neck=neck Head=head
        Ribs Arm1.{L|R}=arm Arm2.{L|R}=forearm Hand.{L|R}=hand
        Body Leg1.{L|R}=thigh Leg2.{L|R}=shin Foot.{L|R}=foot
        Master FootIK.{L|R}@foot KneePole.{L|R}@knee_pole
        Master HandIK.{L|R}@hand
        Master ElbowPole.{L|R}@elbow_pole""",
    "feet_on_the_root": """
        Root@floor Hips=hips Spine=spine Chest=upper_chest Neck=neck Head=head
        Chest UpperArm.{L|R}=arm LowerArm.{L|R}=forearm Hand.{L|R}=hand
        Hips UpperLeg.{L|R}=thigh LowerLeg.{L|R}=shin
        Root Foot.{L|R}=foot Toe.{L|R}=toe""",
    "german": """
        Becken=hips Bauch=spine Brust=upper_chest Hals=neck Kopf=head
        Brust Schulter_{links|rechts}=shoulder Oberarm_{links|rechts}=arm
        Oberarm_{links|rechts} Unterarm_{links|rechts}=forearm Hand_{links|rechts}=hand
        Becken Oberschenkel_{links|rechts}=thigh Schienbein_{links|rechts}=shin
        Schienbein_{links|rechts} Fuß_{links|rechts}=foot Zehen_{links|rechts}=toe""",
}

# These hang on whichever bone stands for the joint after the "$".
EXTRAS = {
    "fingers": """
        $hand Thumb1.{L|R}@hand~thumb_tip~0.3 Thumb2.{L|R}@thumb_tip
        $hand Index1.{L|R}@palm Index2.{L|R}@palm~fingertip Index3.{L|R}@fingertip
        $hand Pinky1.{L|R}@hand~little_tip Pinky2.{L|R}@little_tip""",
    "tail": """
        $hips Tail1@hips~tail_tip~0.1 Tail2@hips~tail_tip~0.4 Tail3@hips~tail_tip~0.7
        Tail3 Tail4@tail_tip""",
    "wings": """
        $upper_chest Wing1.{L|R}@wing Wing2.{L|R}@wing_bend Wing3.{L|R}@wing_bend~wing_tip
        Wing3.{L|R} Wing4.{L|R}@wing_tip""",
    "skirt": "$hips Skirt1.{L|R}@thigh~hem~0.2 Skirt2.{L|R}@thigh~hem~0.6 Skirt3.{L|R}@hem",
    "pigtails": "$head Hair1.{L|R}@eye~crown Hair2.{L|R}@crown~hair_tip Hair3.{L|R}@hair_tip",
    "swords": "$hand Sword.{L|R}@palm Blade.{L|R}@sword_tip",
}

DOG = """
    Hips@pelvis Spine@back Chest@withers Neck@withers~nose Head@nose
    Hips Tail1@pelvis~tail Tail2@tail
    Hips {L|R}Thigh@thigh {L|R}Shin@knee {L|R}Foot@hock {L|R}Toe@paw
    Chest {L|R}Shoulder@withers {L|R}Arm@arm {L|R}ForeArm@elbow {L|R}Hand@wrist {L|R}Finger@claw"""
DOG_PLACES = {
    "pelvis": (0, 0.3, 0.55),
    "back": (0, 0.05, 0.56),
    "withers": (0, -0.2, 0.56),
    "nose": (0, -0.45, 0.7),
    "tail": (0, 0.7, 0.5),
    "thigh": (0.06, 0.3, 0.5),
    "knee": (0.07, 0.24, 0.32),
    "hock": (0.07, 0.38, 0.16),
    "paw": (0.07, 0.34, 0.02),
    "arm": (0.07, -0.26, 0.44),
    "elbow": (0.07, -0.2, 0.29),
    "wrist": (0.07, -0.22, 0.1),
    "claw": (0.07, -0.25, 0.01),
}


@dataclass
class Rig:
    names: list
    parents: list
    heads: np.ndarray
    expected: dict  # joint to bone

    @property
    def skeleton(self):
        """A tail lies at the first child, as importers have it."""
        tails = self.heads + 0.9 * (self.heads - self.heads[self.parents])
        for bone, parent in reversed(list(enumerate(self.parents))):
            if parent >= 0:
                tails[parent] = self.heads[bone]
        return Skeleton(self.names, self.parents, self.heads, tails)

    @property
    def bones(self):
        return tuple(self.expected.get(joint) for joint in JOINTS)

    def renamed(self, rename):
        new = {name: rename(index, name) for index, name in enumerate(self.names)}
        expected = {joint: new[bone] for joint, bone in self.expected.items()}
        return Rig(list(new.values()), self.parents, self.heads, expected)

    def nameless(self):
        return self.renamed(lambda index, _: f"Bone.{index:03}")

    def without(self, *joints):
        """The children of the bones that go hang on their grandparents."""
        gone = {self.names.index(self.expected[j]) for j in joints if j in self.expected}
        kept = [bone for bone in range(len(self.names)) if bone not in gone]
        parents = []
        for bone in kept:
            parent = self.parents[bone]
            while parent in gone:
                parent = self.parents[parent]
            parents.append(kept.index(parent) if parent >= 0 else -1)
        expected = {joint: bone for joint, bone in self.expected.items() if joint not in joints}
        return Rig([self.names[bone] for bone in kept], parents, self.heads[kept], expected)


def build(convention, *extras, places=PLACES):
    """convention: a name in CONVENTIONS, or chains of its own. A "+" in a name is a space."""
    text = "\n".join([CONVENTIONS.get(convention, convention), *(EXTRAS[e] for e in extras)])
    names, parents, heads, expected = [], [], [], {}
    for line in text.strip().splitlines():
        for index, side in enumerate(("left", "right")):
            parent = -1
            for token in re.sub(r"\{(.*?)\|(.*?)\}", rf"\{index + 1}", line).split():
                name, joint, place = re.fullmatch(r"([^=@]+)=?([^@]*)@?(.*)", token).groups()
                name = name.replace("+", " ")
                if name.startswith("$"):
                    name = expected[_sided(name[1:], side)]
                if name not in names:
                    names.append(name)
                    parents.append(parent)
                    heads.append(_place(place or joint, places) * (1 - 2 * index, 1, 1))
                    if joint:
                        expected[_sided(joint, side)] = name
                parent = names.index(name)
    return Rig(names, parents, np.array(heads), expected)


def _sided(joint, side):
    return joint if joint in JOINTS else f"{side}_{joint}"


def _place(text, places):
    first, second, weight = [*text.split("~"), None, None][:3]
    a, b = np.array(places[first], float), np.array(places[second or first], float)
    return a + float(weight or 0.5) * (b - a)
